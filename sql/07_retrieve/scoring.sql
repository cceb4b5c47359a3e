-- The one scoring path.

-- A title's own signals are stretched, to make up for its pack's lacking it.
CREATE OR REPLACE FUNCTION _taste.score(
  item_vector halfvec, user_vector halfvec, bonus real, mean float8, pack_gap real, stretch float8)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (inner_product(item_vector, user_vector) + coalesce(bonus, 0) - mean) * (1 + pack_gap * stretch);

-- The best `depth` of these titles, or of all, best first. A title that arrived after the refresh has no score.
-- A first pass scans cell 0, and `first_share` times `depth` titles of the best cells. A second scans only the cells
-- that could still enter the leading `sure_share` of what the first found, and the titles whose bonus could lift them
-- out of the others.
CREATE OR REPLACE FUNCTION _taste.best(
  request _taste.request, query _taste.user_vector, depth int, among text[],
  first_share bigint DEFAULT 2, sure_share float8 DEFAULT 0.5)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_large constant float8 := 1.5; -- a bonus that is worth a probe
  v_vector halfvec := query.vector;
  v_mean float8 := query.mean;
  v_stretch float8 := query.stretch;
  v_lifts real[] := _taste.lift_by_key(query.bonuses, request.last_key);
  v_left_out text[] := request.barred || request.refused;
  v_kept bigint;
BEGIN
  IF v_vector IS NULL THEN
    RETURN '{}'::_taste.candidate[];
  ELSIF request.repeatable IS NOT NULL THEN
    v_left_out := ARRAY(SELECT unnest(request.barred) EXCEPT SELECT unnest(request.repeatable)) || request.refused;
  END IF;
  v_kept := depth + cardinality(v_left_out); -- sorting these too is cheaper than asking of every title
  RETURN ARRAY(
    WITH cells AS MATERIALIZED (
      SELECT * FROM _taste.ranked_cells(request, v_vector, first_share * depth) WHERE among IS NULL
    ), first AS MATERIALIZED (
      SELECT * FROM (
        SELECT item_id, _taste.score(vector, v_vector, v_lifts[title_key], v_mean, pack_gap, v_stretch) AS score
        FROM cells, _taste.in_cells(request, cells.first) ORDER BY score DESC, item_id LIMIT v_kept) best
      WHERE item_id NOT IN (SELECT unnest(v_left_out)) LIMIT depth
    ), beyond AS MATERIALIZED (
      SELECT scores[depth] AS least_score, reach.* FROM cells, LATERAL (
        SELECT array_agg(score) AS scores, count(*) AS titles FROM first) found, _taste.within_reach(request, v_vector,
          CASE WHEN titles = depth THEN scores[ceil(depth * sure_share)] + v_mean END, first, rest, negated_means) reach
      WHERE rest <> '{}'
    ), second AS (
      SELECT item_id, _taste.score(vector, v_vector, v_lifts[title_key], v_mean, pack_gap, v_stretch) AS score
      FROM (SELECT item_id, title_key, pack_gap, vector FROM beyond, _taste.in_cells(request, beyond.cells)
            UNION ALL SELECT l.* FROM beyond,
              _taste.lifted(request, query.bonuses, v_lifts, greatest(least_bonus, v_large)) l
            WHERE least_bonus IS NOT NULL
            UNION ALL SELECT item_id, title_key, pack_gap, _taste.cut(vector, request.width)
            FROM unnest(among) id, _taste.item_vector(request.server_id, request.fold, id)) titles
    )
    SELECT DISTINCT ON (score, item_id) _taste.as_candidate(item_id, score, 'auto') FROM (
      TABLE first UNION ALL
      SELECT * FROM (SELECT * FROM second WHERE score >= coalesce((SELECT least_score FROM beyond), '-Infinity')
                     ORDER BY score DESC, item_id LIMIT v_kept * 2) best -- a lifted title may be there twice
      WHERE item_id NOT IN (SELECT unnest(v_left_out))) passes
    ORDER BY score DESC, item_id LIMIT depth);
END $$;
