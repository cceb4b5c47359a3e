-- The cache, and its one rule: a user's list holds while neither their rows nor the server's version has changed.
-- If the catalogue has changed since, or the call has a filter, the list is not `finished`: its head must pass the
-- filter stage again.
CREATE OR REPLACE FUNCTION _taste.cached(request _taste.request, viewer text, method text)
RETURNS TABLE (is_finished boolean, is_same_edition boolean, first_rows taste.recommendation[],
               head _taste.candidate[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT is_same_edition AND (request).filter_sql IS NULL AND NOT _taste.has_item_marks(l.server_id), is_same_edition,
         l.first_rows,
         ARRAY(SELECT _taste.as_candidate(item_id, score, source)
               FROM unnest(l.item_ids, l.scores, l.sources) h (item_id, score, source))
  FROM _taste.lists l, LATERAL (
    SELECT l.edition = (SELECT edition FROM _taste.catalogues c WHERE c.server_id = l.server_id) AS is_same_edition
    OFFSET 0) catalogue -- worked out once, not once for each use
  WHERE l.server_id = (request).server_id AND l.user_id = viewer AND (l.is_one_pass OR (request).filter_sql IS NULL)
    -- A server with one kind of title has one list a user.
    AND l.kind = CASE WHEN (request).space.kinds = ARRAY[(request).kind] THEN 'all' ELSE (request).kind END
    AND l.version = (request).version
    AND (SELECT true FROM _taste.user_marks m WHERE m.server_id = l.server_id AND m.user_id = viewer LIMIT 1) IS NULL
    AND NOT EXISTS (SELECT FROM _taste.stale_sources(viewer))
    AND 'auto' = _taste.method((request).config, (
      SELECT u.method FROM taste.users u WHERE u.server_id = l.server_id AND u.user_id = viewer), cached.method)
$$;

-- The stored head of a user's list, as far as it passes the filter stage now. NULL if none holds.
CREATE OR REPLACE FUNCTION _taste.cached_head(request _taste.request) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN _taste.filter(request, head) FROM _taste.cached(request, request.user_id, NULL);
END $$;

-- The page that was asked for, made of stored rows. NULL unless each of its works has one whose reason still holds,
-- which it does while neither the title nor those that it is based on have been edited.
CREATE OR REPLACE FUNCTION _taste.stored_page(
  request _taste.request, head _taste.candidate[], stored taste.recommendation[])
RETURNS taste.recommendation[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_page _taste.candidate[] := head[request.skip + 1:request.wanted];
BEGIN
  RETURN (
    WITH edited AS MATERIALIZED (
      SELECT item_id FROM _taste.item_marks WHERE server_id = request.server_id
    ), usable AS (
      SELECT r.*, coalesce((SELECT work FROM _taste.copy(request.server_id, r.item_id)), r.item_id) AS work
      FROM unnest(stored) r
      WHERE NOT EXISTS (SELECT FROM unnest(r.item_id || r.based_on) id WHERE (id IN (TABLE edited)) IS TRUE)
    )
    SELECT array_agg((request.skip + c.ordinality, c.item_id, i.name, i.type, r.score, r.similarity, r.source,
                      r.based_on, r.reason)::taste.recommendation ORDER BY c.ordinality)
    FROM unnest(v_page) WITH ORDINALITY c JOIN usable r USING (work), _taste.item(request.server_id, c.item_id) i
    HAVING count(*) = request.wanted - request.skip);
END $$;
