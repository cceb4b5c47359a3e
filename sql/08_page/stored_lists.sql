-- The kind that a list is stored under. A server with one kind of title stores one list a user.
CREATE OR REPLACE FUNCTION taste._list_kind(scope taste._scope, kind text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN (scope).space.kinds = ARRAY[kind] THEN 'all' ELSE kind END;

-- The head that a refresh stored, with its first rows described. NULL where there is none that holds.
CREATE OR REPLACE FUNCTION taste._stored_head(source text, scope taste._scope, asker taste._asker, of_kind text)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF source NOT IN ('auto', 'favourites') OR NOT asker.is_stored THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT ARRAY(
      SELECT taste._as_pick(h.item_id, h.score, r.similarity, l.causes[r.rank], r.based_on)
      FROM unnest(l.item_ids, l.scores) WITH ORDINALITY h (item_id, score)
      FULL JOIN unnest(l.first_rows) r USING (item_id) -- always hashed
      ORDER BY h.ordinality)
    FROM taste._lists l
    WHERE l.server_id = scope.server_id AND l.user_id = asker.user_id AND l.kind = taste._list_kind(scope, of_kind)
      AND (SELECT lists_hold FROM taste._stored(scope) WHERE user_id = asker.user_id));
END $$;

-- A page of method auto as the refresh left it. NULL: build the page as usual.
CREATE OR REPLACE FUNCTION taste._stored_rows(
  scope taste._scope, viewer text, method text, of_kind text, shown taste._window)
RETURNS taste.recommendation[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    SELECT l.first_rows[shown.skip + 1:shown.wanted] FROM taste._lists l
    WHERE l.server_id = scope.server_id AND l.user_id = viewer AND l.kind = taste._list_kind(scope, of_kind)
      AND l.row_count >= shown.wanted AND (SELECT rows_hold FROM taste._stored(scope) WHERE user_id = viewer)
      AND 'auto' = taste._method(scope, (
        SELECT u.method FROM taste.users u
        WHERE u.server_id = scope.server_id AND u.user_id = viewer), _stored_rows.method));
END $$;
