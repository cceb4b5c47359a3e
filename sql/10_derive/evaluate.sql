CREATE OR REPLACE FUNCTION taste.evaluate(server_id int, max_results int DEFAULT 20, max_users int DEFAULT 300)
RETURNS TABLE (method text, users int, ndcg float8, recall float8, coverage float8)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET work_mem = '32MB' SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
  v_server int := evaluate.server_id;
  v_scope taste._scope := taste._scope_of(v_server);
  v_config jsonb := v_scope.config;
  v_shown taste._window := (0, taste._within('max_results', coalesce(max_results, 20), 1, 1000));
  v_users int := taste._within('max_users', coalesce(max_users, 300), 1, 100000);
  v_cut timestamptz := taste._holdout_start(v_server, NULL, v_config);
  -- Even the weights come from before the cut.
  v_fitted jsonb := taste._fit(v_server, v_cut, v_config);
  v_alone taste._scope;
BEGIN
  v_scope := taste._in_fold(v_scope, nextval('taste._folds')::int, v_cut);
  PERFORM taste._build_fold(v_server, v_scope.fold, v_cut, v_config, v_fitted);
  PERFORM taste._fit_pack(v_scope, v_cut) WHERE v_fitted IS NULL;
  PERFORM taste._count_audiences(v_server, v_scope.fold, v_cut, v_config);
  v_alone := v_scope;
  v_alone.config := v_config || '{"pack": ""}';

  RETURN QUERY
  WITH methods AS (
    SELECT method, place, taste._chain(method, v_scope.space) AS sources, v_scope AS scope
    FROM unnest('{auto,taste,neighbors,popular,trending}'::text[]) WITH ORDINALITY m (method, place)
    UNION ALL
    SELECT 'auto without pack', 6, taste._chain('auto', v_scope.space), v_alone
    WHERE (taste._borrowed(v_server, v_config)).pack_id IS NOT NULL
  ), lists AS MATERIALIZED (
    SELECT m.method, h.targets, ARRAY(SELECT item_id FROM unnest(taste._collect(
             m.sources, m.scope, asker, taste._goal_of(NULL, NULL, asker.played), NULL, v_shown,
             describing => false))) AS shown
    FROM taste._held_out(v_server, v_cut, NULL, v_config, v_users) h,
         taste._with_history(taste._asker_of(v_scope, h.user_id), h.history) asker, methods m
  ), judged AS (
    SELECT l.method, coalesce(hits.gain, 0) / taste._ideal_gain(cardinality(l.targets), v_shown.wanted) AS ndcg,
           hits.found::float8 / cardinality(l.targets) AS recall
    FROM lists l, LATERAL (
      SELECT sum(taste._gain(place)) AS gain, count(*) AS found FROM unnest(l.shown) WITH ORDINALITY s (item_id, place)
      WHERE item_id = ANY (l.targets)) hits
  )
  SELECT m.method, count(j.ndcg)::int, avg(j.ndcg), avg(j.recall),
         (SELECT nullif(count(DISTINCT item_id), 0) FROM lists l, unnest(l.shown) item_id
          WHERE l.method = m.method)::float8
           / nullif((v_scope.space).titles, 0)
  FROM methods m LEFT JOIN judged j USING (method) GROUP BY m.method, m.place ORDER BY m.place;

  PERFORM taste._drop_fold(v_server, v_scope.fold);
END $$;
COMMENT ON FUNCTION taste.evaluate IS
  'Holds out the latest plays as of the last refresh, and scores every method on them: '
  'nDCG, recall and the share of the catalogue shown.';
