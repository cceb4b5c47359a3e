-- Reading the item vectors of a large catalogue, which are grouped in cells of like titles.

-- An item vector as wide as a request's, which is all of it or only its content.
CREATE OR REPLACE FUNCTION taste._cut(item_vector halfvec, width int) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN width < vector_dims(item_vector) THEN subvector(item_vector, 1, width) ELSE item_vector END;

-- The cells of the kind that is asked for, with their mean scores. Cell 0 and the best of the others are scanned first.
CREATE OR REPLACE FUNCTION taste._scored_cells(request taste._request, query halfvec, titles_first bigint)
RETURNS TABLE (cell int, mean float8, is_first boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH means AS MATERIALIZED (
    SELECT cell, titles, inner_product(taste._cut(centre, (request).width), query) AS mean FROM taste._cells
    WHERE server_id = (request).server_id AND fold = (request).fold AND (request).kind IN ('all', kind)
  ), enough AS (
    SELECT mean FROM (SELECT mean, sum(titles) OVER (ORDER BY mean DESC) AS so_far FROM means WHERE cell > 0) best
    WHERE so_far >= titles_first AND NOT ((request).config -> 'exact_scoring')::boolean LIMIT 1
  )
  SELECT cell, mean, cell = 0 OR (mean < (TABLE enough)) IS NOT TRUE FROM means
$$;

CREATE OR REPLACE FUNCTION taste._in_cells(request taste._request, cells int[])
RETURNS TABLE (cell int, item_id text, title_key int, pack_gap real, vector halfvec)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT cell, unnest(item_ids), unnest(title_keys), pack_gap, unnest(vectors) FROM taste._cell_vectors
  WHERE server_id = (request).server_id AND fold = (request).fold AND width = (request).width
    AND cell = ANY (cells) AND (request).kind IN ('all', kind)
$$;

-- How far above its cell's mean a score may lie, going by these cells. One title in 6,000 lies farther.
CREATE OR REPLACE FUNCTION taste._reach(request taste._request, query halfvec, cells int[]) RETURNS TABLE (reach float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT 3.6 * sqrt(sum(variance * (titles - 1)) / nullif(sum(titles - 1), 0)) + 1e-6
  FROM (SELECT var_samp(inner_product(vector, query)) AS variance, count(*)::int AS titles
        FROM taste._in_cells(request, array_remove(cells, 0)) GROUP BY cell) within
$$;

-- The titles outside cell 0 that have a bonus of more than `least_bonus`.
CREATE OR REPLACE FUNCTION taste._lifted(request taste._request, query taste._user_vector, least_bonus float8)
RETURNS TABLE (item_id text, title_key int, pack_gap real, vector halfvec)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT v.* FROM (SELECT DISTINCT key FROM (SELECT unnest(keys) AS key FROM unnest((query).terms)) keys
                   WHERE (SELECT (query).bonuses)[key] > least_bonus) lifted, LATERAL (
    SELECT item_id, title_key, pack_gap, vector FROM taste._item_vectors
    WHERE (title_key, server_id, fold) = (key, (request).server_id, (request).fold)
      AND (request).kind IN ('all', kind) AND cell > 0 AND listed OFFSET 0) v
$$;
