-- The titles in some cells that are nearest to a target, and how far the cells' titles stand from their means.
-- Those added since a day count `boost` times their cosine.
CREATE OR REPLACE FUNCTION taste._scan_vectors(
  server int, target halfvec, cells taste._cell[], left_out text[], depth int, since date, boost float8,
  OUT best taste._scored[], OUT deviation float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  WITH scored AS MATERIALIZED (
    SELECT item_id, cosine * CASE WHEN added_on >= since THEN boost ELSE 1 END AS score, cosine - c.mean AS off_mean
    FROM unnest(cells) c, LATERAL (
      SELECT item_id, added_on, inner_product(embedding, target) AS cosine FROM taste._unit_vectors v
      WHERE v.server_id = server AND v.cell = c.cell AND v.kind = c.kind COLLATE "C"
        AND item_id NOT IN (SELECT unnest(left_out))
      OFFSET 0) s -- a probe for each cell
  )
  SELECT ARRAY(SELECT (item_id, score, NULL, NULL)::taste._scored
               FROM (SELECT * FROM scored ORDER BY score DESC, item_id LIMIT depth) first),
         (SELECT stddev_pop(off_mean) FROM scored)
  INTO best, deviation;
END $$;

-- On a large catalogue, the titles whose vectors are nearest to a target, in two passes as in taste._best.
CREATE OR REPLACE FUNCTION taste._shortlist(
  scope taste._scope, target halfvec, kinds text[], left_out text[], depth int, since date, boost float8)
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_first constant int := depth * 2; -- titles in the cells of the first pass
  v_sure constant float8 := 0.6;     -- the part of the depth that must be right, which is more than a page
  v_server int := scope.server_id;
  v_cells taste._cell[] := ARRAY(
    SELECT (kind, cell, titles, mean, sum(titles) OVER best_first - titles < v_first)::taste._cell
    FROM (SELECT kind, cell, titles, inner_product(centre, target) AS mean FROM taste._vector_cells
          WHERE server_id = v_server AND kind = ANY (kinds COLLATE "C") OFFSET 0) means -- so that no centre is sorted
    WINDOW best_first AS (ORDER BY mean DESC, kind, cell ROWS UNBOUNDED PRECEDING));
  v_promising taste._cell[] := ARRAY(SELECT c FROM unnest(v_cells) c WHERE is_first);
  v_found record := taste._scan_vectors(v_server, target, v_promising, left_out, depth, since, boost);
  v_best taste._scored[] := v_found.best;
BEGIN
  v_cells := taste._cells_in_reach(
    v_cells, CASE WHEN cardinality(v_best) = depth THEN (v_best[ceil(depth * v_sure)]).score / greatest(boost, 1) END,
    v_found.deviation, NULL, scope.config);
  IF v_cells <> '{}' THEN
    v_best := v_best || (taste._scan_vectors(v_server, target, v_cells, left_out, depth, since, boost)).best;
  END IF;
  RETURN ARRAY(SELECT item_id FROM unnest(v_best) ORDER BY score DESC, item_id LIMIT depth);
END $$;

-- The titles worth an exact comparison with some targets, or NULL for all. Titles whose vector was written since the
-- refresh are in no cell yet, so the latest of those are added.
CREATE OR REPLACE FUNCTION taste._near_titles(
  scope taste._scope, targets vector[], kind text, left_out text[], depth int,
  since date DEFAULT NULL, boost float8 DEFAULT 1)
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_unplaced constant int := 500;
  v_each int := CASE cardinality(targets) WHEN 1 THEN depth ELSE greatest(depth * 2 / cardinality(targets), 40) END;
BEGIN
  IF NOT (scope.space).has_cells THEN
    RETURN NULL;
  END IF;
  RETURN ARRAY(
    SELECT unnest(taste._shortlist(scope, target::halfvec, taste._kinds(scope, kind), left_out, v_each, since, boost))
    FROM unnest(targets) target
    UNION
    (SELECT item_id FROM taste._item_marks WHERE server_id = scope.server_id AND vector_changed
     ORDER BY mark_id DESC LIMIT v_unplaced));
END $$;

-- The vectors of these titles, or of all of a kind.
CREATE OR REPLACE FUNCTION taste._vectors_among(scope taste._scope, kind text, among text[])
RETURNS TABLE (item_id text, embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, embedding FROM taste._vectors((scope).server_id, (scope).space.builtin)
  WHERE among IS NULL AND (kind = 'all' OR taste._kind(type) = kind)
  UNION ALL
  SELECT v.* FROM unnest(among) asked (id), LATERAL (
    SELECT item_id, embedding FROM taste._vectors((scope).server_id, (scope).space.builtin)
    WHERE item_id = asked.id OFFSET 0) v -- a probe for each
$$;

-- Each title's best cosine to the targets, which target that is, and its best cosine to what should be avoided.
CREATE OR REPLACE FUNCTION taste._cosines(
  scope taste._scope, targets vector[], avoided vector[], kind text, left_out text[], among text[])
RETURNS TABLE (item_id text, cosine float8, target int, aversion float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_only vector := CASE WHEN cardinality(targets) = 1 AND avoided IS NULL THEN targets[1] END;
BEGIN
  IF v_only IS NOT NULL THEN
    RETURN QUERY
    SELECT item_id, taste._cosine(embedding, v_only), 1, 0::float8
    FROM taste._vectors_among(scope, kind, among) WHERE item_id NOT IN (SELECT unnest(left_out));
  ELSE
    RETURN QUERY
    SELECT c.item_id, best.cosine, best.place::int,
           (SELECT coalesce(max(taste._cosine(c.unit, shunned)), 0) FROM unnest(avoided) shunned)
    FROM (SELECT item_id, l2_normalize(embedding) AS unit FROM taste._vectors_among(scope, kind, among)
          WHERE item_id NOT IN (SELECT unnest(left_out)) OFFSET 0) c, -- read from TOAST once, not once a target
         LATERAL (SELECT taste._cosine(c.unit, aim) AS cosine, place
                  FROM unnest(targets) WITH ORDINALITY t (aim, place) ORDER BY 1 DESC, place LIMIT 1) best;
  END IF;
END $$;

-- Titles by their best cosine to some targets, where that is over `least_cosine`: the best `depth`, or all of `among`.
CREATE OR REPLACE FUNCTION taste._nearest(
  scope taste._scope, targets vector[], kind text, left_out text[], depth int, among text[], least_cosine float8,
  since date DEFAULT NULL, boost float8 DEFAULT 1)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_titles text[] := coalesce(among, taste._near_titles(scope, targets, kind, left_out, depth, since, boost));
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, score, cosine)
    FROM (SELECT c.item_id, cosine, cosine * CASE WHEN since IS NOT NULL AND (
                   SELECT taste._day(added_at) >= since FROM taste._item(scope.server_id, c.item_id)) THEN boost
                   ELSE 1 END AS score
          FROM taste._cosines(scope, targets, NULL, kind, left_out, v_titles) c WHERE cosine > least_cosine
          ORDER BY score DESC, item_id LIMIT depth) best);
END $$;
