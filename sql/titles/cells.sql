-- Cells group similar titles of a large catalogue, so that a lookup can pass over the far ones.

CREATE OR REPLACE FUNCTION taste._cell_of(content halfvec, cells halfvec[]) RETURNS int
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_distances float8[] := ARRAY(SELECT unnest(cells) <#> content);
BEGIN
  RETURN array_position(v_distances, (SELECT min(distance) FROM (SELECT unnest(v_distances) AS distance) d));
END $$;

-- k-means on unit vectors. It starts from those farthest apart, so that no cluster is left without a centre.
CREATE OR REPLACE FUNCTION taste._learn_cells(points halfvec[], how_many int) RETURNS halfvec[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_cells halfvec[] := points[:1];
  v_distances float8[];
BEGIN
  FOR v_cell IN 1..least(how_many, cardinality(points)) - 1 LOOP
    v_distances := ARRAY(SELECT least(unnest(v_distances), unnest(points) <#> (SELECT v_cells[v_cell])));
    v_cells := v_cells || points[array_position(v_distances, (SELECT max(distance) FROM unnest(v_distances) distance))];
  END LOOP;
  FOR v_round IN 1..3 LOOP
    v_cells := ARRAY(SELECT l2_normalize(avg(point)) FROM unnest(points) point GROUP BY taste._cell_of(point, v_cells) ORDER BY taste._cell_of(point, v_cells));
  END LOOP;
  RETURN v_cells;
END $$;

-- The cells nearest to some directions, enough to hold about so many titles of a kind. NULL where that is too many to be worth it.
CREATE OR REPLACE FUNCTION taste._nearest_cells(server int, of_kind text, directions halfvec[], how_many int) RETURNS int[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN (
    SELECT array_agg(DISTINCT cell::int)
    FROM (SELECT cells, how_many::float8 / CASE of_kind WHEN 'all' THEN titles ELSE kind_counts[array_position(kinds, of_kind)] END AS share
          FROM taste._catalogues WHERE server_id = server AND titles > how_many * 3) c,
         unnest(directions) direction,
         LATERAL (SELECT cell FROM unnest(c.cells) WITH ORDINALITY k (centre, cell)
                  ORDER BY centre <#> direction, cell LIMIT ceil(cardinality(c.cells) * c.share / cardinality(directions))) near
    WHERE c.share < 1 / 3::float8 AND direction IS NOT NULL);
END $$;

-- The titles of a kind that lie nearest to a direction, from these cells or from all.
CREATE OR REPLACE FUNCTION taste._nearest_titles(request taste._request, direction halfvec, cells int[], how_many int) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_kinds text[] := CASE request.kind WHEN 'all' THEN (request.space).kinds ELSE ARRAY[request.kind] END;
BEGIN
  RETURN ARRAY(
    SELECT item_id FROM (
      SELECT item_id, listed, content FROM taste._titles WHERE server_id = v_server AND kind = ANY (v_kinds COLLATE "C") AND cells IS NULL
      UNION ALL
      SELECT item_id, listed, content FROM taste._titles WHERE server_id = v_server AND kind = ANY (v_kinds COLLATE "C") AND cell = ANY (cells)) t
    WHERE listed ORDER BY content <#> direction, item_id LIMIT how_many);
END $$;
