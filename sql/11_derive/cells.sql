-- Cells group the like titles of a large catalogue, so that a list can pass over the unlikely ones.

-- What titles are grouped by: their content, their genres, and who watches them. Titles often have the very same
-- genres, which at full length would draw unlike contents into one cell.
CREATE OR REPLACE FUNCTION taste._direction(content vector, genres vector, target halfvec) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN l2_normalize(content)::halfvec || taste._scaled(genres, 0.7)::halfvec
    || coalesce(l2_normalize(target), taste._filled(0, taste._sequence_width())::halfvec);

CREATE OR REPLACE FUNCTION taste._cell_of(direction halfvec, centroids halfvec[]) RETURNS int
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_room constant int := 1024; -- the cell rides in the low digits of its distance, so that one pass finds it
BEGIN
  RETURN (SELECT min(rank) & (v_room - 1) FROM (
    SELECT ((unnest(centroids) <#> direction) * 1e7::float8)::bigint * v_room
      + generate_series(1, cardinality(centroids))) c (rank));
END $$;

-- k-means on a fixed sample. NULL for a catalogue so small that scoring all of it costs no more than choosing.
-- Titles with an audience get half of the sample, so that cells form around them. Most lists are made of them, and in
-- a long tail's cells, whose mean is low, they would be passed over.
CREATE OR REPLACE FUNCTION taste._learn_centroids(server int, model_fold int) RETURNS halfvec[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_small constant int := 2500;
  v_rounds constant int := 3;
  v_titles int := (SELECT titles FROM taste._catalogues WHERE server_id = server);
  v_cells int := least(1.3 * sqrt(v_titles), 400);
  v_sample halfvec[] := ARRAY(
    SELECT taste._direction(content, genres, audience)
    FROM taste._title_blocks(server, model_fold) WHERE v_titles > v_small
    ORDER BY row_number() OVER (PARTITION BY audience IS NULL ORDER BY hashtext(item_id), item_id), item_id
    LIMIT v_cells * 20);
  v_centroids halfvec[] := v_sample[:v_cells];
BEGIN
  FOR v_round IN 1..v_rounds LOOP
    v_centroids := ARRAY(
      SELECT l2_normalize(avg(direction::vector))
      FROM unnest(v_sample) direction, taste._cell_of(direction, v_centroids) cell
      GROUP BY cell ORDER BY cell);
  END LOOP;
  RETURN nullif(v_centroids, '{}');
END $$;

-- The most watched titles: ever, lately and elsewhere. They stand far from every cell's mean, so every list scores
-- them.
CREATE OR REPLACE FUNCTION taste._prominent(server int, model_fold int) RETURNS SETOF int
LANGUAGE sql STABLE AS $$
  (SELECT title_key FROM taste._crowd_titles WHERE server_id = server AND fold = model_fold
   ORDER BY popular DESC, title_key LIMIT 400)
  UNION
  (SELECT title_key FROM taste._crowd_titles WHERE server_id = server AND fold = model_fold
   ORDER BY trending DESC, title_key LIMIT 100)
  UNION
  (SELECT title_key FROM taste._titles WHERE server_id = server AND pack_number IS NOT NULL
   ORDER BY pack_number LIMIT 500)
$$;
