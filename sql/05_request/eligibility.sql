CREATE OR REPLACE FUNCTION taste._tag_key(tag text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(btrim(tag) COLLATE taste._unicode) COLLATE "default";

-- The one definition of eligibility, read from the source tables at call time.
-- `hidden_by` is the rule that keeps a title from the user's sight, and `barred_by` the one that keeps it off this list.
CREATE OR REPLACE FUNCTION taste._judged(scope taste._scope, asker taste._asker, goal taste._goal)
RETURNS TABLE (item_id text, name text, type text, work text, hidden_by text, barred_by text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.item_id, i.name, i.type, coalesce(taste._work(i.type, i.provider_ids), 'id:' || i.item_id),
    CASE
      WHEN i.deleted_at IS NOT NULL THEN 'deleted'
      WHEN i.library_id = ANY ((scope).excluded_libraries) THEN 'excluded_library'
      WHEN (asker).libraries IS NOT NULL AND (i.library_id = ANY ((asker).libraries)) IS NOT TRUE THEN 'library'
      WHEN (asker).max_age IS NOT NULL AND (taste._rating_key(i.official_rating) IN (
        SELECT taste._rating_key(rating) FROM taste.ratings WHERE min_age <= (asker).max_age)) IS NOT TRUE THEN 'rating'
      WHEN (asker).blocked_tags IS NOT NULL AND (asker).blocked_tags && ARRAY(SELECT taste._tag_key(unnest(i.tags)))
        THEN 'blocked_tag'
      WHEN (asker).refused <> '{}' AND (i.item_id IN (SELECT unnest((asker).refused))
        OR i.provider_ids IS NOT NULL AND taste._copies(i.server_id, taste._work(i.type, i.provider_ids), i.item_id) && (asker).refused) THEN 'hidden'
    END,
    CASE
      WHEN NOT taste._is_title(i.type) OR (goal).kind NOT IN ('all', taste._kind(i.type)) THEN 'type'
      WHEN i.item_id IN (SELECT unnest((goal).barred)) THEN 'played'
      WHEN i.provider_ids IS NOT NULL AND taste._copies(i.server_id, taste._work(i.type, i.provider_ids), i.item_id) && (goal).barred THEN 'played'
    END
  FROM taste.items i WHERE i.server_id = (scope).server_id
$$;

-- The same for one title, as an index probe: see 02_catalogue/by_key.sql.
CREATE OR REPLACE FUNCTION taste._verdict(scope taste._scope, asker taste._asker, goal taste._goal, item text)
RETURNS TABLE (name text, type text, work text, hidden_by text, barred_by text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT name, type, work, hidden_by, barred_by FROM taste._judged(scope, asker, goal) WHERE item_id = item OFFSET 0
$$;

-- The other copies of a work, or NULL.
CREATE OR REPLACE FUNCTION taste._copies(server int, work text, item text) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN (SELECT array_agg(item_id) FROM taste.items
          WHERE server_id = server AND provider_ids IS NOT NULL AND taste._work(type, provider_ids) = work AND item_id <> item);
END $$;

-- The titles that pass a goal's filter: of those given, or of the whole server.
CREATE OR REPLACE FUNCTION taste._matching(server int, goal taste._goal, among text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_ids text[];
BEGIN
  -- filter_sql holds only fixed names and numbered references into $1.
  EXECUTE format(
    'SELECT ARRAY(SELECT i.item_id FROM %s AND %s)',
    CASE WHEN among IS NULL
      THEN 'taste.items i WHERE server_id = $2 AND taste._is_title(type) AND $4 IN (''all'', taste._kind(type))'
      ELSE 'unnest($3) id, LATERAL (SELECT * FROM taste.items WHERE server_id = $2 AND item_id = id OFFSET 0) i WHERE true'
    END, coalesce(goal.filter_sql, 'true'))
  INTO v_ids USING goal.filter_operands, server, among, goal.kind;
  RETURN v_ids;
END $$;
