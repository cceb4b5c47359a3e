-- The one scoring path.

-- A title's own signals make up for its pack's lacking it.
CREATE OR REPLACE FUNCTION taste._score(terms float8, pack_gap real, stretch float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN terms * (1 + pack_gap * stretch);

-- The best `depth` titles of those in some cells, with some keys or with some ids. Those in cells must reach
-- `least_score`, which spares the sort nearly all of them.
CREATE OR REPLACE FUNCTION taste._scan(
  request taste._request, query taste._user_vector, cells taste._cell[], keys int[], item_ids text[], depth int,
  least_score float8 DEFAULT NULL)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_fold int := request.fold;
  v_left_out text[] := request.barred || request.refused;
  v_vector halfvec := query.vector;
  v_bonuses real[] := query.bonuses;
  v_mean float8 := query.mean;
  v_stretch float8 := query.stretch;
BEGIN
  RETURN ARRAY(
    WITH titles AS (
      SELECT v.* FROM unnest(cells) c, LATERAL (
        SELECT * FROM taste._in_cell(v_server, v_fold, c.kind, c.cell) WHERE least_score IS NULL
          OR taste._score(inner_product(vector, v_vector) + v_bonuses[title_key] - v_mean, pack_gap, v_stretch)
             >= least_score OFFSET 0) v
      UNION ALL
      SELECT v.* FROM unnest(keys) key, LATERAL (
        SELECT item_id, title_key, pack_gap, vector FROM taste._item_vectors v
        WHERE (v.title_key, v.server_id, v.fold) = (key, v_server, v_fold) AND request.kind IN ('all', v.kind)
          AND (v.kind, v.cell) NOT IN (SELECT kind COLLATE "C", cell FROM unnest(cells)) OFFSET 0) v
      UNION ALL
      SELECT item_id, title_key, pack_gap, vector FROM unnest(item_ids) id, taste._item_vector(v_server, v_fold, id)
    ), first AS (
      SELECT item_id,
             taste._score(inner_product(vector, v_vector) + v_bonuses[title_key] - v_mean, pack_gap, v_stretch) AS score
      FROM titles ORDER BY 2 DESC, 1 LIMIT depth + cardinality(v_left_out) -- cheaper than asking of every title
    )
    SELECT taste._as_candidate(item_id, score, 'auto') FROM first
    WHERE item_id NOT IN (SELECT unnest(v_left_out)) LIMIT depth);
END $$;

-- One cell's titles. Callers add OFFSET 0, so that it stays an index probe.
CREATE OR REPLACE FUNCTION taste._in_cell(server int, model_fold int, of_kind text, number int)
RETURNS TABLE (item_id text, title_key int, pack_gap real, vector halfvec)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, title_key, pack_gap, vector FROM taste._item_vectors
  WHERE (cell, server_id, fold, kind) = (number, server, model_fold, of_kind COLLATE "C") AND listed
$$;

-- The best `depth` of these titles, or of all, best first. A title that arrived after the refresh has no score.
-- A first pass scores cell 0, the titles with large bonuses, and the cells with the best means. A second scores only
-- the cells that could still beat what the first found.
CREATE OR REPLACE FUNCTION taste._best(request taste._request, query taste._user_vector, depth int, among text[])
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_margin constant int := 5;    -- titles in the first pass for each that is kept
  v_sure constant float8 := 0.4; -- the part of the depth that must be right, which is more than a page
  v_reach constant float8 := 3.4; -- standard deviations: one title in 3,000 lies farther above its cell's mean
  v_first taste._cell[];
  v_rest taste._cell[];
  v_found taste._candidate[];
  v_to_beat float8;
BEGIN
  IF query.vector IS NULL THEN
    RETURN '{}'::taste._candidate[];
  ELSIF among IS NOT NULL THEN
    RETURN taste._scan(request, query, NULL, NULL, among, depth);
  END IF;
  SELECT array_agg(c) FILTER (WHERE is_first), array_agg(c) FILTER (WHERE NOT is_first) INTO v_first, v_rest
  FROM (SELECT (kind, cell, mean)::taste._cell AS c, cell = 0 OR (request.config -> 'exact_scoring')::boolean
               OR sum(titles) FILTER (WHERE cell > 0) OVER best_first - titles < depth::bigint * v_margin AS is_first
        FROM (SELECT kind, cell, titles, inner_product(centre, query.vector) AS mean FROM taste._cells
              WHERE server_id = request.server_id AND fold = request.fold AND request.kind IN ('all', kind)
              OFFSET 0) means -- so that no centre is sorted
        WINDOW best_first AS (ORDER BY mean DESC, kind, cell ROWS UNBOUNDED PRECEDING)) ranked;
  v_found := taste._scan(request, query, v_first, CASE WHEN v_rest IS NOT NULL THEN query.lifted END, NULL, depth);
  IF v_rest IS NULL THEN
    RETURN v_found;
  END IF;

  v_to_beat := CASE WHEN cardinality(v_found) = depth THEN (v_found[ceil(depth * v_sure)]).score + query.mean END;
  v_rest := ARRAY(
    WITH usual AS (
      SELECT stddev_pop(inner_product(vector, query.vector) - c.mean) AS deviation
      FROM (SELECT * FROM unnest(v_first) WHERE cell > 0 LIMIT 2) c,
           LATERAL (SELECT * FROM taste._in_cell(request.server_id, request.fold, c.kind, c.cell) OFFSET 0) v
    )
    SELECT c FROM unnest(v_rest) c WHERE (mean + v_reach * (TABLE usual) < v_to_beat - 1e-6) IS NOT TRUE);
  IF v_rest = '{}' THEN
    RETURN v_found;
  END IF;
  RETURN ARRAY(
    SELECT DISTINCT ON (score, item_id) c
    FROM unnest(v_found || taste._scan(request, query, v_rest, NULL, NULL, depth, (v_found[depth]).score)) c
    ORDER BY score DESC, item_id LIMIT depth);
END $$;

-- What one term adds to one title's score.
CREATE OR REPLACE FUNCTION taste._term_score(term taste._term, item_vector halfvec, title_key int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(inner_product(subvector(item_vector, (term).start, vector_dims((term).block))::vector, (term).block)
                - (term).mean, (term).bonuses[array_position((term).keys, title_key)], 0);
