CREATE OR REPLACE FUNCTION taste._tag_key(tag text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(btrim(tag) COLLATE taste._unicode) COLLATE "default";

-- The one definition of eligibility, read at call time from the source tables and what their triggers keep.
-- `hidden_by` is the rule that keeps a title from the user's sight, and `barred_by` the one that keeps it off a list.
CREATE OR REPLACE FUNCTION taste._judged(scope taste._scope, asker taste._asker, goal taste._goal)
RETURNS TABLE (item_id text, name text, type text, work text, hidden_by text, barred_by text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.item_id, i.name, i.type, coalesce(c.work, i.item_id),
    CASE
      WHEN i.deleted_at IS NOT NULL THEN 'deleted'
      WHEN i.library_id = ANY ((scope).excluded_libraries) THEN 'excluded_library'
      WHEN (asker).libraries IS NOT NULL AND (i.library_id = ANY ((asker).libraries)) IS NOT TRUE THEN 'library'
      WHEN (asker).max_age IS NOT NULL AND (taste._min_age(i.official_rating) <= (asker).max_age) IS NOT TRUE
        THEN 'rating'
      WHEN (asker).blocked_tags IS NOT NULL AND (asker).blocked_tags && ARRAY(SELECT taste._tag_key(unnest(i.tags)))
        THEN 'blocked_tag'
      WHEN (asker).refused <> '{}' AND (i.item_id IN (SELECT unnest((asker).refused)) OR c.members && (asker).refused)
        THEN 'hidden'
    END,
    CASE
      WHEN NOT taste._is_title(i.type) OR (goal).kind NOT IN ('all', taste._kind(i.type)) THEN 'type'
      WHEN i.item_id IN (SELECT unnest((goal).barred)) OR c.members && (goal).barred THEN 'played'
      WHEN NOT i.owned AND taste._is_owned(scope, c.members) THEN 'owned'
    END
  FROM taste.items i
  LEFT JOIN LATERAL (SELECT * FROM taste._copy(i.server_id, i.item_id) WHERE i.provider_ids IS NOT NULL) c ON true
  WHERE i.server_id = (scope).server_id
$$;

-- The same for one title, as an index probe: see 02_catalogue/by_key.sql.
CREATE OR REPLACE FUNCTION taste._verdict(scope taste._scope, asker taste._asker, goal taste._goal, item text)
RETURNS TABLE (name text, type text, work text, hidden_by text, barred_by text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT name, type, work, hidden_by, barred_by FROM taste._judged(scope, asker, goal) WHERE item_id = item OFFSET 0
$$;

-- The titles that pass a goal's filter: of those given, or of the whole server.
CREATE OR REPLACE FUNCTION taste._matching(server int, goal taste._goal, among text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_narrow constant int := 4; -- conditions
  v_predicate text := coalesce(goal.filter_sql, 'true'); -- only fixed names, and numbered references into $1
  v_ids text[];
BEGIN
  -- The planner copies all of $1 wherever it stands, which helps it choose an index, but only a few conditions can
  -- afford.
  IF jsonb_array_length(goal.filter_operands) > v_narrow THEN
    v_predicate := replace(v_predicate, '$1', 'given.operands');
  END IF;
  EXECUTE format(
    'SELECT ARRAY(SELECT i.item_id FROM %s AND %s) FROM (SELECT $1 OFFSET 0) given (operands)',
    CASE WHEN among IS NULL
      THEN 'taste.items i WHERE server_id = $2 AND taste._is_title(type) AND $4 IN (''all'', taste._kind(type))'
      ELSE 'unnest($3) id, taste._item($2, id) i WHERE true'
    END, v_predicate)
  INTO v_ids USING goal.filter_operands, server, among, goal.kind;
  RETURN v_ids;
END $$;

-- Whether one of these copies can be played.
CREATE OR REPLACE FUNCTION taste._is_owned(scope taste._scope, copies text[]) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM unnest(copies) id, taste._item(scope.server_id, id) i
    WHERE i.owned AND i.deleted_at IS NULL AND (i.library_id = ANY (scope.excluded_libraries)) IS NOT TRUE);
END $$;
