-- The cache, and its one rule: a user's list holds while neither their rows nor the server's version has changed.
-- If the catalogue has changed since, it is not `finished`, and its head must pass the filter stage again.
CREATE OR REPLACE FUNCTION _taste.cached(request _taste.request, viewer text, method text)
RETURNS TABLE (is_finished boolean, first_rows taste.recommendation[], head _taste.candidate[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT is_finished, l.first_rows, ARRAY(
    SELECT (h.item_id, score, source, NULL, CASE WHEN is_finished THEN coalesce(c.work, h.item_id) END, NULL, NULL,
            NULL)::_taste.candidate
    FROM unnest(l.item_ids, l.scores, l.sources) h (item_id, score, source)
    LEFT JOIN _taste.copy(l.server_id, h.item_id) c ON true)
  FROM _taste.lists l, LATERAL (
    SELECT l.edition = (SELECT edition FROM _taste.catalogues c WHERE c.server_id = l.server_id)
       AND NOT _taste.has_item_marks(l.server_id) AS is_finished OFFSET 0) catalogue
  WHERE l.server_id = (request).server_id AND l.user_id = viewer AND (request).filter_sql IS NULL
    -- A server with one kind of title has one list a user.
    AND l.kind = CASE WHEN (request).space.kinds = ARRAY[(request).kind] THEN 'all' ELSE (request).kind END
    AND l.version = (request).version
    AND (SELECT true FROM _taste.user_marks m WHERE m.server_id = l.server_id AND m.user_id = viewer LIMIT 1) IS NULL
    AND 'auto' = _taste.method((request).config, (
      SELECT u.method FROM taste.users u WHERE u.server_id = l.server_id AND u.user_id = viewer), cached.method)
$$;
