-- Cells group the similar titles of a large catalogue, so that a lookup can pass over the far ones.

-- Below this, scoring every title costs about as much as choosing which to score.
CREATE OR REPLACE FUNCTION taste._is_large(titles bigint) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN titles > 2500;

CREATE OR REPLACE FUNCTION taste._cell_of(content halfvec, cells halfvec[]) RETURNS int
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_room constant int := 1024; -- the cell rides in the low digits of its distance, so that one pass finds it
BEGIN
  RETURN (SELECT min(rank) & (v_room - 1) FROM (
    SELECT ((unnest(cells) <#> content) * 1e7::float8)::bigint * v_room
      + generate_series(1, cardinality(cells))) c (rank));
END $$;

-- k-means on unit vectors. It starts from those farthest apart, so that no cluster is left without a centre.
CREATE OR REPLACE FUNCTION taste._cluster(points halfvec[], titles int) RETURNS halfvec[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_cell_size constant int := 80;   -- smaller cells cost more to choose among than to scan
  v_most_cells constant int := 150;
  v_rounds constant int := 3;
  v_cells halfvec[] := points[:1];
  v_distances float8[];
BEGIN
  FOR v_cell IN 1..least(titles / v_cell_size, v_most_cells, cardinality(points)) - 1 LOOP
    v_distances := ARRAY(SELECT least(unnest(v_distances), unnest(points) <#> (SELECT v_cells[v_cell])));
    v_cells := v_cells || points[array_position(v_distances, (SELECT max(far) FROM unnest(v_distances) far))];
  END LOOP;
  FOR v_round IN 1..v_rounds LOOP
    v_cells := ARRAY(
      SELECT l2_normalize(avg(point)) FROM unnest(points) point
      GROUP BY taste._cell_of(point, v_cells) ORDER BY taste._cell_of(point, v_cells));
  END LOOP;
  RETURN nullif(v_cells, '{}');
END $$;

-- Whitening shrinks the directions in which titles differ most, and a cell that mixed those would hide good titles
-- behind a poor mean. So contents are stretched back for clustering, and the centres carry that stretch.
CREATE OR REPLACE FUNCTION taste._learn_cells(sample vector[], axes vector[], centre vector, titles int)
RETURNS halfvec[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_stretch vector := l2_normalize(ARRAY(
    SELECT coalesce(1 / nullif(vector_norm(axes[place]), 0), 0)
    FROM generate_series(1, taste._content_width()) place)::vector);
  v_points halfvec[] := ARRAY(
    SELECT l2_normalize(taste._content(v, axes, centre)::vector * v_stretch) FROM unnest(sample) v);
BEGIN
  RETURN (SELECT array_agg((cell::vector * v_stretch)::halfvec) FROM unnest(taste._cluster(v_points, titles)) cell);
END $$;

-- Copies the vectors of these titles, or of all, into their cells, and finds the centres of the cells that changed.
CREATE OR REPLACE FUNCTION taste._write_vector_cells(catalogue taste._catalogues, item_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_server int := catalogue.server_id;
  v_cells int[] := ARRAY(
    SELECT cell FROM taste._vector_cells WHERE server_id = v_server AND item_ids IS NULL
    UNION SELECT cell FROM taste._unit_vectors WHERE server_id = v_server AND item_id = ANY (item_ids)
    UNION SELECT cell FROM taste._titles
    WHERE server_id = v_server AND catalogue.has_vector_cells AND (item_ids IS NULL OR item_id = ANY (item_ids)));
BEGIN
  DELETE FROM taste._unit_vectors WHERE server_id = v_server AND (item_ids IS NULL OR item_id = ANY (item_ids));
  DELETE FROM taste._vector_cells WHERE server_id = v_server AND cell = ANY (v_cells);

  WITH in_order AS MATERIALIZED (
    SELECT cell, added_on, kind, item_id FROM taste._titles
    WHERE server_id = v_server AND catalogue.has_vector_cells AND listed
      AND (item_ids IS NULL OR item_id = ANY (item_ids))
    ORDER BY cell, kind
  )
  INSERT INTO taste._unit_vectors
  SELECT v_server, t.*, v.embedding::halfvec FROM in_order t, taste._vector_of(v_server, false, t.item_id) v;

  INSERT INTO taste._vector_cells
  SELECT v_server, changed.cell, titles, kind, centre
  FROM unnest(v_cells) changed (cell), LATERAL (
    SELECT kind, count(*) AS titles, taste._scaled(sum(embedding::vector), 1.0 / count(*))::halfvec AS centre
    FROM taste._unit_vectors v WHERE server_id = v_server AND v.cell = changed.cell GROUP BY kind) summed
  ORDER BY kind, changed.cell;
END $$;
