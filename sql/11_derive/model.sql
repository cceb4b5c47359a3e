-- A model is all that method auto ranks with: the crowd's signals, the item vectors, and how their blocks vary.

CREATE OR REPLACE FUNCTION _taste.drop_model(server int, model_fold int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.models WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.crowd_titles WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.links WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.item_vectors WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.blocks WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.repeats WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.cells WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.cell_vectors WHERE server_id = server AND fold = model_fold;
  DELETE FROM _taste.audiences WHERE server_id = server AND fold = model_fold AND model_fold <> 0;
END $$;

-- Learns a model from all plays, or from those before a moment.
CREATE OR REPLACE FUNCTION _taste.build_model(
  server int, model_fold int, before timestamptz, config jsonb, fitted jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM _taste.drop_model(server, model_fold);
  PERFORM _taste.learn_crowd(server, model_fold, before, config, fitted);
  PERFORM _taste.learn_repeats(server, model_fold, before, config);
  PERFORM _taste.analyze_grown();
  PERFORM _taste.build_item_vectors(server, model_fold, config);
END $$;

-- Lays out the blocks that this server has data for, writes every item vector, and measures the blocks.
CREATE OR REPLACE FUNCTION _taste.build_item_vectors(server int, model_fold int, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.blocks WHERE server_id = server AND fold = model_fold;
  INSERT INTO _taste.blocks (server_id, fold, signal, start)
  SELECT server, model_fold, signal, sum(width) OVER (ORDER BY place) - width + 1
  FROM _taste.signals(), (SELECT count(genres) AS genres, count(era) AS eras, count(pack_number) AS packed
                          FROM _taste.titles WHERE server_id = server) known
  WHERE width > 0 AND CASE WHEN signal = 'traits' THEN genres > 0 WHEN signal = 'era' THEN eras > 0
                           WHEN evidence = 'pack' THEN packed > 0
                           WHEN evidence = 'viewers'
                             THEN EXISTS (SELECT FROM _taste.crowd_titles
                                          WHERE server_id = server AND fold = model_fold)
                           ELSE true END;
  UPDATE _taste.models
  SET centroids = _taste.learn_centroids(server, model_fold),
      regression = _taste.learn_regression(server, model_fold, config),
      width = (SELECT sum(s.width) FROM _taste.blocks JOIN _taste.signals() s USING (signal)
               WHERE server_id = server AND fold = model_fold)
  WHERE server_id = server AND fold = model_fold;
  PERFORM _taste.write_item_vectors(server, model_fold, NULL, config);
  PERFORM _taste.analyze_grown();
  PERFORM _taste.measure_blocks(server, model_fold);
END $$;

-- Each block's mean and covariance over the catalogue. The longest vectors hold most of the variance, so all of those
-- count, and a sample of the rest.
CREATE OR REPLACE FUNCTION _taste.measure_blocks(server int, model_fold int) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 500; -- a standard deviation to within 4%
  v_mean vector;
  v_titles float8;
  v_deviations vector[];
BEGIN
  SELECT avg(vector::vector), count(*) INTO v_mean, v_titles
  FROM _taste.item_vectors WHERE server_id = server AND fold = model_fold AND listed;
  v_deviations := ARRAY(
    WITH by_length AS MATERIALIZED (
      SELECT item_id, row_number() OVER (ORDER BY l2_norm(vector) DESC, item_id) <= v_sample_size AS is_long
      FROM _taste.item_vectors WHERE server_id = server AND fold = model_fold AND listed
    ), sample AS (
      SELECT item_id, 1::float8 AS stands_for FROM by_length WHERE is_long
      UNION ALL
      (SELECT item_id, greatest(v_titles / v_sample_size - 1, 1) FROM by_length WHERE NOT is_long
       ORDER BY hashtext(item_id), item_id LIMIT v_sample_size)
    )
    SELECT _taste.scaled(v.vector::vector - v_mean, sqrt(stands_for / v_titles))
    FROM sample, _taste.item_vector(server, model_fold, sample.item_id) v ORDER BY sample.item_id);

  -- A title that no viewer has lifted gets nothing from the crowd, so the crowd's signals keep their mean.
  UPDATE _taste.blocks b
  SET mean = CASE WHEN s.evidence IN ('viewers', 'pack') THEN _taste.filled(0, width)
    ELSE subvector(v_mean, start, width) END,
      covariance = _taste.gram(ARRAY(SELECT subvector(unnest(v_deviations), start, width)))
  FROM _taste.signals() s WHERE b.server_id = server AND b.fold = model_fold AND b.signal = s.signal AND v_titles > 0;
END $$;

-- The same request, seeing only a model that is learned now from the plays before a moment. The caller drops it.
CREATE OR REPLACE FUNCTION _taste.before(request _taste.request, cut timestamptz, fitted jsonb) RETURNS _taste.request
LANGUAGE plpgsql AS $$
BEGIN
  SELECT nextval('_taste.folds'), cut, fitted, NULL::text[], NULL::text[]
  INTO request.fold, request.as_of, request.fitted, request.pinned, request.buried;
  PERFORM _taste.build_model(request.server_id, request.fold, cut, request.config, fitted);
  SELECT viewers, width INTO request.viewers, request.width FROM _taste.models
  WHERE server_id = request.server_id AND fold = request.fold;
  RETURN request;
END $$;
