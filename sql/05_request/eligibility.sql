CREATE OR REPLACE FUNCTION _taste.tag_key(tag text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(btrim(tag) COLLATE _taste.unicode) COLLATE "default";

CREATE OR REPLACE FUNCTION _taste.owns_a_copy(server int, item text, excluded_libraries text[]) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM _taste.copy(server, item) c, unnest(c.members) id, _taste.item(server, id) i
    WHERE owned AND deleted_at IS NULL AND (library_id = ANY (excluded_libraries)) IS NOT TRUE);
END $$;

-- The works of those of these titles that have copies.
CREATE OR REPLACE FUNCTION _taste.works_of(server int, item_ids text[]) RETURNS SETOF text
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT c.work FROM unnest(item_ids) id, _taste.copy(server, id) c
$$;

-- The one definition of eligibility, read at call time from the source tables and what their triggers keep.
-- `hidden_by` is the rule that keeps an item from the user's sight, and `barred_by` the one that keeps it off a list.
CREATE OR REPLACE FUNCTION _taste.verdict(request _taste.request, item text)
RETURNS TABLE (genres text[], work text, hidden_by text, barred_by text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.genres, coalesce(c.work, i.item_id),
    CASE
      WHEN i.deleted_at IS NOT NULL THEN 'deleted'
      WHEN i.library_id = ANY ((request).excluded_libraries) THEN 'excluded_library'
      WHEN (request).libraries IS NOT NULL AND (i.library_id = ANY ((request).libraries)) IS NOT TRUE THEN 'library'
      WHEN (request).max_age IS NOT NULL AND (_taste.min_age(i.official_rating) <= (request).max_age) IS NOT TRUE
       AND (_taste.rating_key(i.official_rating) = ANY ((request).also_rated)) IS NOT TRUE THEN 'rating'
      WHEN (request).blocked_tags IS NOT NULL
       AND (request).blocked_tags && ARRAY(SELECT _taste.tag_key(unnest(i.tags || i.genres))) THEN 'blocked_tag'
      WHEN (request).refused <> '{}' AND CASE WHEN c.work IS NULL THEN i.item_id IN (SELECT unnest((request).refused))
        ELSE c.work IN (SELECT * FROM _taste.works_of((request).server_id, (request).refused)) END THEN 'hidden'
    END,
    CASE
      WHEN NOT _taste.is_title(i.type) OR (request).kind NOT IN ('all', _taste.kind(i.type)) THEN 'type'
      WHEN CASE WHEN c.work IS NULL THEN i.item_id IN (SELECT unnest((request).barred))
             ELSE c.work IN (SELECT * FROM _taste.works_of((request).server_id, (request).barred)) END
       AND (i.item_id IN (SELECT unnest((request).repeatable))) IS NOT TRUE THEN 'played'
      WHEN NOT i.owned AND _taste.owns_a_copy(i.server_id, i.item_id, (request).excluded_libraries) THEN 'owned'
    END
  FROM taste.items i LEFT JOIN _taste.copy(i.server_id, i.item_id) c ON true
  WHERE i.server_id = (request).server_id AND i.item_id = item
  OFFSET 0 -- as in 02_catalogue/by_key.sql
$$;

-- The titles that pass a request's filter: of those given, or of the whole server.
CREATE OR REPLACE FUNCTION _taste.matching(request _taste.request, among text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_narrow constant int := 4; -- conditions
  v_predicate text := coalesce(request.filter_sql, 'true'); -- only fixed names, and numbered references into $1
  v_ids text[];
BEGIN
  -- The planner copies all of $1 wherever it stands, which helps it choose an index, but only a few conditions can
  -- afford.
  IF jsonb_array_length(request.filter_operands) > v_narrow THEN
    v_predicate := replace(v_predicate, '$1', 'given.operands');
  END IF;
  EXECUTE format(
    'SELECT ARRAY(SELECT i.item_id FROM %s AND %s) FROM (SELECT $1 OFFSET 0) given (operands)',
    CASE WHEN among IS NULL
      THEN 'taste.items i WHERE server_id = $2 AND _taste.is_title(type) AND $4 IN (''all'', _taste.kind(type))'
      ELSE 'unnest($3) id, _taste.item($2, id) i WHERE true'
    END, v_predicate)
  INTO v_ids USING request.filter_operands, request.server_id, among, request.kind;
  RETURN v_ids;
END $$;
