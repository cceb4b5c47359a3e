CREATE OR REPLACE FUNCTION taste.evaluate(server_id int, max_results int DEFAULT 20, max_users int DEFAULT 300)
RETURNS TABLE (method text, users int, ndcg float8, recall float8, coverage float8)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET work_mem = '32MB' SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
  v_server int := evaluate.server_id;
  v_length int := _taste.within('max_results', coalesce(max_results, 20), 1, 1000);
  v_request _taste.request := _taste.request(v_server, NULL, v_length);
  v_users int := _taste.within('max_users', coalesce(max_users, 300), 1, 100000);
  v_cut timestamptz := _taste.holdout_start(v_server, NULL);
  v_alone _taste.request;
BEGIN
  -- Even the weights come from before the cut.
  v_request := _taste.before(v_request, v_cut, _taste.fit(v_server, v_cut));
  v_request.fitted := coalesce(v_request.fitted, _taste.fit_pack(v_request, v_cut));
  PERFORM _taste.count_audiences(v_server, v_request.fold, v_cut, v_request.config);
  v_alone := v_request;
  v_alone.pack_id := NULL;
  v_alone.pack_viewers := NULL;

  RETURN QUERY
  WITH methods AS (
    SELECT method, place, method AS tried, v_request AS request
    FROM unnest('{auto,taste,neighbors,popular,trending}'::text[]) WITH ORDINALITY m (method, place)
    UNION ALL
    SELECT 'auto without pack', 6, 'auto', v_alone WHERE v_request.pack_id IS NOT NULL
  ), lists AS MATERIALIZED (
    SELECT m.method, h.targets, ARRAY(
             SELECT item_id FROM unnest(_taste.fill(own, _taste.with_fallbacks(own, m.tried))) LIMIT v_length) AS shown
    FROM _taste.held_out(v_server, v_cut, NULL, v_request.config, v_users) h, methods m,
         _taste.for_method(_taste.with_history(_taste.load_user(m.request, h.user_id), h.history), m.tried) own
  ), judged AS (
    SELECT l.method, coalesce(hits.gain, 0) / _taste.ideal_gain(cardinality(l.targets), v_length) AS ndcg,
           hits.found::float8 / cardinality(l.targets) AS recall
    FROM lists l, LATERAL (
      SELECT sum(_taste.gain(place)) AS gain, count(*) AS found FROM unnest(l.shown) WITH ORDINALITY s (item_id, place)
      WHERE item_id = ANY (l.targets)) hits
  )
  SELECT m.method, count(j.ndcg)::int, avg(j.ndcg), avg(j.recall),
         (SELECT nullif(count(DISTINCT item_id), 0) FROM lists l, unnest(l.shown) item_id
          WHERE l.method = m.method)::float8
           / nullif((v_request.space).titles, 0)
  FROM methods m LEFT JOIN judged j USING (method) GROUP BY m.method, m.place ORDER BY m.place;

  PERFORM _taste.drop_model(v_server, v_request.fold);
END $$;
COMMENT ON FUNCTION taste.evaluate IS
  'Holds out the latest plays as of the last refresh, and scores every method on them: '
  'nDCG, recall and the share of the catalogue shown.';
