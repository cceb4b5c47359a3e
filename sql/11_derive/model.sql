-- A model is all that method auto ranks with: the crowd's signals, the item vectors, and each signal's scale.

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
  INSERT INTO _taste.blocks (server_id, fold, signal, start, width)
  SELECT server, model_fold, signal, sum(width) OVER (ORDER BY place) - width + 1, width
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
      width = (SELECT sum(b.width) FROM _taste.blocks b WHERE server_id = server AND fold = model_fold)
  WHERE server_id = server AND fold = model_fold;
  PERFORM _taste.write_item_vectors(server, model_fold, NULL, config);
  PERFORM _taste.analyze_grown();
  PERFORM _taste.measure_blocks(server, model_fold);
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
