-- A model is all that method auto ranks with: the crowd's signals, the item vectors, and how their blocks vary.

CREATE OR REPLACE FUNCTION taste._drop_model(server int, model_fold int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM taste._models WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._crowd_titles WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._links WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._item_vectors WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._blocks WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._repeats WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._cells WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._cell_vectors WHERE server_id = server AND fold = model_fold;
  DELETE FROM taste._audiences WHERE server_id = server AND fold = model_fold AND model_fold <> 0;
END $$;

-- Learns a model from all plays, or from those before a moment.
CREATE OR REPLACE FUNCTION taste._build_model(
  server int, model_fold int, before timestamptz, config jsonb, fitted jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM taste._drop_model(server, model_fold);
  PERFORM taste._learn_crowd(server, model_fold, before, config, fitted);
  PERFORM taste._learn_repeats(server, model_fold, before, config);
  PERFORM taste._analyze_grown();
  PERFORM taste._build_item_vectors(server, model_fold, config);
END $$;

-- Lays out the blocks that this server has data for, writes every item vector, and measures the blocks.
CREATE OR REPLACE FUNCTION taste._build_item_vectors(server int, model_fold int, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM taste._blocks WHERE server_id = server AND fold = model_fold;
  INSERT INTO taste._blocks (server_id, fold, signal, start)
  SELECT server, model_fold, signal, sum(width) OVER (ORDER BY place) - width + 1
  FROM taste._signals(), (SELECT count(genres) AS genres, count(era) AS eras, count(pack_number) AS packed
                          FROM taste._titles WHERE server_id = server) known
  WHERE width > 0 AND CASE WHEN signal = 'traits' THEN genres > 0 WHEN signal = 'era' THEN eras > 0
                           WHEN evidence = 'pack' THEN packed > 0
                           WHEN evidence = 'viewers'
                             THEN EXISTS (SELECT FROM taste._crowd_titles
                                          WHERE server_id = server AND fold = model_fold)
                           ELSE true END;
  UPDATE taste._models
  SET centroids = taste._learn_centroids(server, model_fold),
      regression = taste._learn_regression(server, model_fold, config),
      width = (SELECT sum(s.width) FROM taste._blocks JOIN taste._signals() s USING (signal)
               WHERE server_id = server AND fold = model_fold)
  WHERE server_id = server AND fold = model_fold;
  PERFORM taste._write_item_vectors(server, model_fold, NULL, config);
  PERFORM taste._analyze_grown();
  PERFORM taste._measure_blocks(server, model_fold);
END $$;

-- Each block's mean and covariance over the catalogue. The longest vectors hold most of the variance, so all of those
-- count, and a sample of the rest.
CREATE OR REPLACE FUNCTION taste._measure_blocks(server int, model_fold int) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 500; -- a standard deviation to within 4%
  v_mean vector;
  v_titles float8;
  v_deviations vector[];
BEGIN
  SELECT avg(vector::vector), count(*) INTO v_mean, v_titles
  FROM taste._item_vectors WHERE server_id = server AND fold = model_fold AND listed;
  v_deviations := ARRAY(
    WITH by_length AS MATERIALIZED (
      SELECT item_id, row_number() OVER (ORDER BY l2_norm(vector) DESC, item_id) <= v_sample_size AS is_long
      FROM taste._item_vectors WHERE server_id = server AND fold = model_fold AND listed
    ), sample AS (
      SELECT item_id, 1::float8 AS stands_for FROM by_length WHERE is_long
      UNION ALL
      (SELECT item_id, greatest(v_titles / v_sample_size - 1, 1) FROM by_length WHERE NOT is_long
       ORDER BY hashtext(item_id), item_id LIMIT v_sample_size)
    )
    SELECT taste._scaled(v.vector::vector - v_mean, sqrt(stands_for / v_titles))
    FROM sample, taste._item_vector(server, model_fold, sample.item_id) v ORDER BY sample.item_id);

  -- A title that no viewer has lifted gets nothing from the crowd, so the crowd's signals keep their mean.
  UPDATE taste._blocks b
  SET mean = CASE WHEN s.evidence IN ('viewers', 'pack') THEN taste._filled(0, width)
    ELSE subvector(v_mean, start, width) END,
      covariance = taste._gram(ARRAY(SELECT subvector(unnest(v_deviations), start, width)))
  FROM taste._signals() s WHERE b.server_id = server AND b.fold = model_fold AND b.signal = s.signal AND v_titles > 0;
END $$;

-- The same request, seeing only a model that is learned now from the plays before a moment. The caller drops it.
CREATE OR REPLACE FUNCTION taste._before(request taste._request, cut timestamptz, fitted jsonb) RETURNS taste._request
LANGUAGE plpgsql AS $$
BEGIN
  SELECT nextval('taste._folds'), cut, fitted, NULL::text[], NULL::text[]
  INTO request.fold, request.as_of, request.fitted, request.pinned, request.buried;
  PERFORM taste._build_model(request.server_id, request.fold, cut, request.config, fitted);
  SELECT viewers, width INTO request.viewers, request.width FROM taste._models
  WHERE server_id = request.server_id AND fold = request.fold;
  RETURN request;
END $$;
