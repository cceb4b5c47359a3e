-- Reading the item vectors of a large catalogue, which are grouped in cells of like titles.

-- An item vector as wide as a request's, which is all of it or only its content.
CREATE OR REPLACE FUNCTION _taste.cut(item_vector halfvec, width int) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN width < vector_dims(item_vector) THEN subvector(item_vector, 1, width) ELSE item_vector END;

-- The cells of the kind that is asked for: those to scan first, which are cell 0 and enough of the best by their mean
-- score, and the rest. The means of the rest are negated, so that they ascend and can be searched.
CREATE OR REPLACE FUNCTION _taste.ranked_cells(request _taste.request, query halfvec, titles_first bigint)
RETURNS TABLE (first int[], rest int[], negated_means float8[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH scored AS (
    SELECT cell, titles, _taste.cut(centre, (request).width) <#> query AS negated_mean FROM _taste.cells
    WHERE server_id = (request).server_id AND fold = (request).fold AND (request).kind IN ('all', kind) AND cell > 0
    ORDER BY negated_mean, cell
  ), ranked AS (
    SELECT array_agg(cell) AS cells, array_agg(negated_mean) AS negated_means, array_agg(titles) AS sizes FROM scored
  )
  SELECT 0 || cells[:enough], cells[enough + 1:], negated_means[enough + 1:]
  FROM ranked, LATERAL (SELECT coalesce((
    SELECT place::int FROM (SELECT row_number() OVER so_far, sum(size) OVER so_far FROM (SELECT unnest(sizes)) s (size)
                            WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)) running (place, titles)
    WHERE titles >= titles_first AND NOT ((request).config -> 'exact_scoring')::boolean LIMIT 1
  ), cardinality(cells)) AS enough OFFSET 0) own
$$;

CREATE OR REPLACE FUNCTION _taste.in_cells(request _taste.request, cells int[])
RETURNS TABLE (cell int, item_id text, title_key int, pack_gap real, vector halfvec)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT cell, unnest(item_ids), unnest(title_keys), pack_gap, unnest(vectors) FROM _taste.cell_vectors
  WHERE server_id = (request).server_id AND fold = (request).fold AND width = (request).width
    AND cell = ANY (cells) AND (request).kind IN ('all', kind)
$$;

-- Those of the rest that could hold a product of `bar`, and the bonus that a title of the others would need. The first
-- cells show how far above its cell's mean a product may lie: one title in 6,000 lies farther.
CREATE OR REPLACE FUNCTION _taste.within_reach(
  request _taste.request, query halfvec, bar float8, first int[], rest int[], negated_means float8[])
RETURNS TABLE (cells int[], least_bonus float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH spreads AS (
    SELECT var_samp(inner_product(vector, query)) AS variance, count(*)::int AS titles
    FROM _taste.in_cells(request, first[2:]) GROUP BY cell
  ), reach AS (
    SELECT bar - 3.6 * sqrt(sum(variance * (titles - 1)) / nullif(sum(titles - 1), 0)) - 1e-6 AS least_mean FROM spreads
  )
  SELECT rest[:reached], least_mean + negated_means[reached + 1]
  FROM reach, LATERAL (SELECT coalesce(width_bucket(-least_mean, negated_means), cardinality(rest)) AS reached) own
$$;

-- The titles outside cell 0 that have a bonus of more than `least_bonus`.
CREATE OR REPLACE FUNCTION _taste.lifted(
  request _taste.request, bonuses _taste.bonus[], lift_by_key real[], least_bonus float8)
RETURNS TABLE (item_id text, title_key int, pack_gap real, vector halfvec)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT v.* FROM (SELECT DISTINCT key FROM (SELECT unnest(keys) AS key FROM unnest(bonuses)) keys
                   WHERE lift_by_key[key] > least_bonus) lifted, LATERAL (
    SELECT item_id, title_key, pack_gap, vector FROM _taste.item_vectors
    WHERE (title_key, server_id, fold) = (key, (request).server_id, (request).fold)
      AND (request).kind IN ('all', kind) AND cell > 0 AND listed OFFSET 0) v
$$;
