-- The one scoring path.

-- Every point's score.
CREATE OR REPLACE FUNCTION taste._scores(scope taste._scope, query taste._query)
RETURNS TABLE (item_id text, title_key int, kind text, cell int, theme int, franchise int, score float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, title_key, kind, cell, theme, franchise,
         inner_product(point, (query).vector) - (query).mean + taste._bonus(title_key, (query).keys, (query).bonuses)
  FROM taste._points WHERE server_id = (scope).server_id AND fold = (scope).fold
$$;

-- These titles' scores, best first. A title that arrived after the refresh has none.
CREATE OR REPLACE FUNCTION taste._score_titles(scope taste._scope, query taste._query, item_ids text[])
RETURNS taste._scored[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (item_id, score, theme, franchise)::taste._scored
    FROM unnest(item_ids) asked (id),
         LATERAL (SELECT * FROM taste._scores(scope, query) WHERE item_id = asked.id OFFSET 0) s -- a probe for each
    ORDER BY score DESC, item_id);
END $$;

-- The best `depth` titles in some cells and with some keys, and how far the cells' titles stand from their means.
CREATE OR REPLACE FUNCTION taste._scan(
  scope taste._scope, query taste._query, cells taste._cell[], keys int[], kinds text[], left_out text[], depth int,
  OUT best taste._scored[], OUT deviation float8, OUT watched_deviation float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  WITH scored AS MATERIALIZED (
    SELECT s.*, c.cell, s.score - c.mean AS off_mean
    FROM unnest(cells) c, LATERAL (
      SELECT item_id, score, theme, franchise FROM taste._scores(scope, query) w
      WHERE w.cell = c.cell AND w.kind = c.kind COLLATE "C" AND title_key NOT IN (SELECT unnest(keys))
      OFFSET 0) s -- a probe for each cell
    UNION ALL
    SELECT item_id, score, theme, franchise, 0, NULL FROM taste._scores(scope, query)
    WHERE title_key = ANY (keys) AND (kind = ANY (kinds)) IS TRUE
  )
  SELECT ARRAY(SELECT (item_id, score, theme, franchise)::taste._scored
               FROM (SELECT * FROM scored WHERE item_id NOT IN (SELECT unnest(left_out))
                     ORDER BY score DESC, item_id LIMIT depth) first),
         stddev_pop(off_mean) FILTER (WHERE cell > 0), stddev_pop(off_mean) FILTER (WHERE cell < 0)
  INTO best, deviation, watched_deviation FROM scored;
END $$;

-- The best `depth` titles of some kinds, best first.
-- A first pass scores the most watched titles (cell 0, which holds all of a small catalogue), those with the largest
-- bonuses, and the most promising cells. A second scores only the cells that could still beat what the first found.
CREATE OR REPLACE FUNCTION taste._best(scope taste._scope, query taste._query, kinds text[], left_out text[], depth int)
RETURNS taste._scored[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_first constant int := 150;   -- watched titles in the first pass, which takes one cell of the others
  v_lifts constant int := 100;   -- titles that it fetches for their bonus alone
  v_sure constant float8 := 0.4; -- the part of the depth that must be right, which is more than a page
  v_cells taste._cell[] := ARRAY(
    SELECT (kind, cell, titles, mean,
            cell = 0 OR sum(titles) OVER best_first - titles < CASE WHEN cell < 0 THEN v_first ELSE 1 END)::taste._cell
    FROM (SELECT kind, cell, titles, inner_product(centre, query.vector) - query.mean AS mean FROM taste._point_cells
          WHERE server_id = scope.server_id AND fold = scope.fold AND kind = ANY (kinds COLLATE "C")) means
    WINDOW best_first AS (PARTITION BY sign(cell) ORDER BY mean DESC, kind, cell ROWS UNBOUNDED PRECEDING));
  v_lifted int[] := ARRAY(
    SELECT title_key FROM (SELECT unnest(query.keys) AS title_key, unnest(query.bonuses) AS bonus) linked
    WHERE cardinality(v_cells) > cardinality(kinds) ORDER BY bonus DESC, title_key LIMIT greatest(depth, v_lifts));
  v_promising taste._cell[] := ARRAY(SELECT c FROM unnest(v_cells) c WHERE is_first);
  v_found record := taste._scan(scope, query, v_promising, v_lifted, kinds, left_out, depth);
  v_best taste._scored[] := v_found.best;
BEGIN
  v_cells := taste._cells_in_reach(
    v_cells, CASE WHEN cardinality(v_best) = depth THEN (v_best[ceil(depth * v_sure)]).score END, v_found.deviation,
    v_found.watched_deviation, scope.config);
  IF v_cells = '{}' THEN
    RETURN v_best;
  END IF;
  v_found := taste._scan(scope, query, v_cells, '{}', kinds, left_out, depth);
  RETURN ARRAY(
    SELECT DISTINCT ON (score, item_id) s FROM unnest(v_best || v_found.best) s ORDER BY score DESC, item_id
    LIMIT depth);
END $$;

-- One title's point, as an index probe: see 02_catalogue/by_key.sql.
CREATE OR REPLACE FUNCTION taste._point(scope taste._scope, item text)
RETURNS TABLE (point halfvec, title_key int, borrows boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT point, title_key, borrows FROM taste._points
  WHERE server_id = (scope).server_id AND fold = (scope).fold AND item_id = item OFFSET 0
$$;

-- Each signal's share of a title's score.
CREATE OR REPLACE FUNCTION taste._shares(scope taste._scope, parts taste._part[], item text)
RETURNS TABLE (signal text, share float8, is_borrowed boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT part.signal, taste._share(part, t.point, t.title_key), t.borrows
  FROM taste._point(scope, item) t, unnest(parts) part
$$;
