-- Cells group the like titles of a large catalogue, so that a list can pass over the unlikely ones.

-- What titles are grouped by: their content, their genres, and who watches them. Titles often have the very same
-- genres, which at full length would draw unlike contents into one cell. So would an audience of a few, which is mostly
-- chance: `known` is how far it counts.
CREATE OR REPLACE FUNCTION _taste.direction(content vector, genres vector, target halfvec, known float8) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (l2_normalize(content) || _taste.scaled(genres, 0.7) || coalesce(
  _taste.scaled(l2_normalize(target)::vector, known), _taste.filled(0, _taste.sequence_width())))::halfvec;

-- The popularity that a fiftieth of the titles reach. From there on, an audience counts in full.
CREATE OR REPLACE FUNCTION _taste.well_known(server int, model_fold int, titles bigint) RETURNS real
LANGUAGE sql STABLE AS $$
  SELECT popular FROM _taste.crowd_titles WHERE server_id = server AND fold = model_fold AND popular > 0
  ORDER BY popular DESC OFFSET titles / 50 LIMIT 1
$$;

CREATE OR REPLACE FUNCTION _taste.cell_of(direction halfvec, centroids halfvec[]) RETURNS int
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN (SELECT array_position(array_agg(distance), min(distance))
          FROM (SELECT unnest(centroids) <#> direction AS distance) distances);
END $$;

-- k-means on a fixed sample. NULL for a catalogue so small that scoring all of it costs no more than choosing. A model
-- that only serves a fit has fewer cells, since it is asked for few lists.
-- Titles with an audience get half of the sample, so that cells form around them. Most lists are made of them, and in
-- a long tail's cells, whose mean is low, they would be passed over.
CREATE OR REPLACE FUNCTION _taste.learn_centroids(server int, model_fold int) RETURNS halfvec[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_small constant int := 2500;
  v_rounds constant int := 3;
  v_sampled constant int := 20; -- titles for each cell
  v_titles int := (SELECT titles FROM _taste.catalogues WHERE server_id = server);
  v_cells int := least(2.6 * sqrt(v_titles), 500) / CASE model_fold WHEN 0 THEN 1 ELSE 4 END;
  v_sample halfvec[] := ARRAY(
    SELECT _taste.direction(content, genres, watched_target, known)
    FROM (SELECT * FROM _taste.title_blocks(server, model_fold) WHERE v_titles > v_small
          ORDER BY row_number() OVER (PARTITION BY watched_target IS NULL ORDER BY hashtext(item_id), item_id), item_id
          LIMIT v_cells * v_sampled) sample);
  v_centroids halfvec[] := v_sample[:v_cells];
BEGIN
  FOR v_round IN 1..v_rounds LOOP
    v_centroids := ARRAY(
      SELECT l2_normalize(avg(direction::vector))
      FROM unnest(v_sample) direction, _taste.cell_of(direction, v_centroids) cell
      GROUP BY cell ORDER BY cell);
  END LOOP;
  RETURN nullif(v_centroids, '{}');
END $$;

-- The most watched titles: ever, lately and elsewhere. They stand far from every cell's mean, so every list scores
-- them.
CREATE OR REPLACE FUNCTION _taste.prominent(server int, model_fold int) RETURNS SETOF int
LANGUAGE sql STABLE AS $$
  (SELECT title_key FROM _taste.crowd_titles WHERE server_id = server AND fold = model_fold
   ORDER BY popular DESC, title_key LIMIT 400)
  UNION
  (SELECT title_key FROM _taste.crowd_titles WHERE server_id = server AND fold = model_fold
   ORDER BY trending DESC, title_key LIMIT 100)
  UNION
  (SELECT title_key FROM _taste.titles WHERE server_id = server AND pack_number IS NOT NULL
   ORDER BY pack_number LIMIT 500)
$$;

-- The cells that hold these titles. NULL for NULL, which stands for all.
CREATE OR REPLACE FUNCTION _taste.cells_of(server int, model_fold int, item_ids text[]) RETURNS int[]
LANGUAGE sql STABLE STRICT AS $$
  SELECT ARRAY(SELECT DISTINCT cell FROM unnest(item_ids) id, _taste.item_vector(server, model_fold, id))
$$;

-- Writes the means and the vectors of these cells, or of all.
CREATE OR REPLACE FUNCTION _taste.write_cells(server int, model_fold int, cells int[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_room constant int := 7950; -- bytes of a page that the arrays may take
  v_each constant int := 22;   -- and that a title takes beside its id and its vector's numbers
BEGIN
  DELETE FROM _taste.cells c WHERE server_id = server AND fold = model_fold AND (cells IS NULL OR cell = ANY (cells));
  DELETE FROM _taste.cell_vectors
  WHERE server_id = server AND fold = model_fold AND (cells IS NULL OR cell = ANY (cells));
  WITH members AS MATERIALIZED (
    SELECT cell, kind, pack_gap, title_key, item_id, vector, row_number() OVER same - 1 AS place,
           max(octet_length(item_id)) OVER same AS longest_id
    FROM _taste.item_vectors
    WHERE server_id = server AND fold = model_fold AND listed AND (cells IS NULL OR cell = ANY (cells))
    WINDOW same AS (PARTITION BY cell, kind, pack_gap ORDER BY item_id COLLATE "C"
                    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
  ), means AS (
    INSERT INTO _taste.cells
    SELECT server, model_fold, cell, count(*), avg(vector::vector), kind FROM members GROUP BY cell, kind
  )
  INSERT INTO _taste.cell_vectors
  SELECT server, model_fold, cell, width, pack_gap, kind, array_agg(title_key), array_agg(item_id),
         array_agg(_taste.cut(vector, width))
  FROM (SELECT width FROM _taste.models WHERE server_id = server AND fold = model_fold
        UNION SELECT _taste.content_width()) widths, members,
       LATERAL (SELECT place / ((v_room - octet_length(kind)) / (width * 2 + longest_id + v_each)) AS page) own
  GROUP BY width, cell, kind, pack_gap, page ORDER BY width, cell, kind, pack_gap, page;
END $$;
