CREATE OR REPLACE FUNCTION taste._tag_key(tag text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN lower(btrim(tag) COLLATE taste._unicode) COLLATE "default";

-- The one definition of eligibility, read from the source tables at call time.
-- `hidden_by` is the rule that keeps a title from the user's sight, and `barred_by` the one that keeps it off this list.
CREATE OR REPLACE FUNCTION taste._judged(request taste._request)
RETURNS TABLE (item_id text, name text, type text, work text, hidden_by text, barred_by text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.item_id, i.name, i.type, coalesce(taste._work(i.type, i.provider_ids), 'id:' || i.item_id),
    CASE
      WHEN i.deleted_at IS NOT NULL THEN 'deleted'
      WHEN i.library_id = ANY (request.excluded_libraries) THEN 'excluded_library'
      WHEN request.libraries IS NOT NULL AND (i.library_id = ANY (request.libraries)) IS NOT TRUE THEN 'library'
      WHEN request.max_age IS NOT NULL AND (taste._rating_key(i.official_rating) IN (
        SELECT taste._rating_key(rating) FROM taste.ratings WHERE min_age <= request.max_age)) IS NOT TRUE THEN 'rating'
      WHEN request.blocked_tags IS NOT NULL AND request.blocked_tags && ARRAY(SELECT taste._tag_key(unnest(i.tags))) THEN 'blocked_tag'
      WHEN request.refused <> '{}' AND (i.item_id IN (SELECT unnest(request.refused))
        OR i.provider_ids IS NOT NULL AND taste._copies(i.server_id, taste._work(i.type, i.provider_ids), i.item_id) && request.refused) THEN 'hidden'
    END,
    CASE
      WHEN NOT taste._is_title(i.type) OR request.kind NOT IN ('all', taste._kind(i.type)) THEN 'type'
      WHEN i.item_id IN (SELECT unnest(request.barred)) THEN 'played'
      WHEN i.provider_ids IS NOT NULL AND taste._copies(i.server_id, taste._work(i.type, i.provider_ids), i.item_id) && request.barred THEN 'played'
    END
  FROM taste.items i WHERE i.server_id = request.server_id
$$;

-- The other copies of a work, or NULL.
CREATE OR REPLACE FUNCTION taste._copies(server int, work text, item text) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN (SELECT array_agg(item_id) FROM taste.items
          WHERE server_id = server AND provider_ids IS NOT NULL AND taste._work(type, provider_ids) = work AND item_id <> item);
END $$;

-- The titles that pass the request's filter: of those given, or of the whole server.
CREATE OR REPLACE FUNCTION taste._matching(request taste._request, among text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_ids text[];
BEGIN
  -- filter_sql holds only fixed names and numbered references into $1.
  EXECUTE format(
    'SELECT ARRAY(SELECT i.item_id FROM %s WHERE %s)',
    CASE WHEN among IS NULL
      THEN '(SELECT * FROM taste.items WHERE server_id = $2 AND taste._is_title(type) AND $4 IN (''all'', taste._kind(type))) i'
      ELSE 'unnest($3) id, LATERAL (SELECT * FROM taste.items WHERE server_id = $2 AND item_id = id OFFSET 0) i' END,
    coalesce(request.filter_sql, 'true'))
  INTO v_ids USING request.filter_operands, request.server_id, among, request.kind;
  RETURN v_ids;
END $$;

-- Every title that could still be put on the page.
CREATE OR REPLACE FUNCTION taste._remaining(request taste._request, among text[], page taste._pick[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_matching text[];
BEGIN
  IF among IS NULL AND request.filter_sql IS NOT NULL THEN
    -- These usually fill the page, so only the few that _take reaches are judged.
    v_matching := taste._matching(request, NULL);
    RETURN ARRAY(SELECT id FROM unnest(v_matching) id WHERE id NOT IN (SELECT item_id FROM unnest(page)));
  END IF;
  RETURN ARRAY(
    SELECT item_id FROM (
      SELECT * FROM taste._judged(request) WHERE among IS NULL AND taste._is_title(type)
      UNION ALL
      SELECT * FROM taste._judged(request) WHERE among IS NOT NULL AND item_id = ANY (among)) j
    WHERE hidden_by IS NULL AND barred_by IS NULL AND work NOT IN (SELECT work FROM unnest(page)));
END $$;
