-- The one scoring path.

-- A title's own signals make up for its pack's lacking it.
CREATE OR REPLACE FUNCTION taste._pack_factor(pack_gap real, stretch float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1 + pack_gap * stretch;

CREATE OR REPLACE FUNCTION taste._score(product float8, bonus real, mean float8, pack_gap real, stretch float8)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (product + coalesce(bonus, 0) - mean) * taste._pack_factor(pack_gap, stretch);

-- What one term adds to one title's score.
CREATE OR REPLACE FUNCTION taste._term_score(term taste._term, item_vector halfvec, title_key int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(inner_product(subvector(item_vector, (term).start, vector_dims((term).block))::vector, (term).block)
                - (term).mean, (term).bonuses[array_position((term).keys, title_key)] * (term).factor, 0);

-- The best `depth` of these titles, or of all, best first. A title that arrived after the refresh has no score.
-- A first pass scans the cells with the best means. A second scans only the cells that could still enter the leading
-- `sure_share` of what the first found, and the titles whose bonus could lift them out of the others.
CREATE OR REPLACE FUNCTION taste._best(
  request taste._request, query taste._user_vector, depth int, among text[], sure_share float8 DEFAULT 0.5)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_first bigint := 200 + depth * 2::bigint; -- titles in the first pass, which also shows how scores vary in a cell
  v_large constant float8 := 1.5; -- a bonus that is worth a probe
  v_sure int := ceil(depth * sure_share);
  v_vector halfvec := query.vector;
  v_mean float8 := query.mean;
  v_stretch float8 := query.stretch;
  v_left_out text[] := request.barred || request.refused;
  v_found taste._candidate[] := '{}'::taste._candidate[];
  v_cells int[];
  v_least_bonus float8;
  v_least_score float8;
BEGIN
  IF v_vector IS NULL THEN
    RETURN v_found;
  ELSIF among IS NULL THEN
    WITH cells AS MATERIALIZED (
      SELECT * FROM taste._scored_cells(request, v_vector, v_first)
    ), first AS MATERIALIZED (
      SELECT numbers, ARRAY(SELECT taste._as_candidate(item_id, score, 'auto') FROM (
        SELECT item_id, taste._score(inner_product(vector, v_vector), query.bonuses[title_key], v_mean,
                                     pack_gap, v_stretch)
        FROM taste._in_cells(request, numbers)
        ORDER BY 2 DESC, 1 LIMIT depth + cardinality(v_left_out) -- cheaper than asking of every title
      ) best (item_id, score) WHERE item_id NOT IN (SELECT unnest(v_left_out)) LIMIT depth) AS best
      FROM (SELECT array_agg(cell) AS numbers FROM cells WHERE is_first) chosen
    ), least_mean AS (
      SELECT (best[v_sure]).score + v_mean - reach FROM first, taste._reach(request, v_vector, numbers)
      WHERE cardinality(best) = depth
    )
    SELECT (SELECT best FROM first), array_agg(cell) FILTER (WHERE (mean < (TABLE least_mean)) IS NOT TRUE),
           min(greatest((TABLE least_mean) - mean, v_large)) FILTER (WHERE mean < (TABLE least_mean))
    INTO v_found, v_cells, v_least_bonus FROM cells WHERE NOT is_first;
    IF v_cells IS NULL AND (query.top_bonus > v_least_bonus) IS NOT TRUE THEN
      RETURN v_found;
    END IF;
  END IF;

  v_least_score := coalesce((v_found[depth]).score, '-Infinity');
  RETURN ARRAY(
    WITH titles AS (
      SELECT item_id, title_key, pack_gap, vector FROM taste._in_cells(request, v_cells)
      UNION ALL SELECT * FROM taste._lifted(request, query, v_least_bonus) WHERE v_least_bonus < query.top_bonus
      UNION ALL SELECT item_id, title_key, pack_gap, taste._cut(vector, request.width)
      FROM unnest(among) id, taste._item_vector(request.server_id, request.fold, id)
    ), second AS (
      SELECT * FROM (
        SELECT item_id, taste._score(inner_product(vector, v_vector), query.bonuses[title_key], v_mean,
                                     pack_gap, v_stretch)
        FROM titles) scored (item_id, score)
      WHERE score >= v_least_score ORDER BY 2 DESC, 1 LIMIT (depth + cardinality(v_left_out)) * 2::bigint
    )
    SELECT DISTINCT ON (score, item_id) taste._as_candidate(item_id, score, 'auto')
    FROM (SELECT item_id, score FROM unnest(v_found)
          UNION ALL SELECT * FROM second WHERE item_id NOT IN (SELECT unnest(v_left_out))) passes
    ORDER BY score DESC, item_id LIMIT depth);
END $$;
