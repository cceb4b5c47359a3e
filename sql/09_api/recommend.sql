CREATE OR REPLACE FUNCTION taste.recommend(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, method text DEFAULT NULL, played tstzrange DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_method text := taste._checked_method(method);
  v_shown taste._window := taste._window_of(max_results, skip);
  v_scope taste._scope := taste._scope_of(server_id);
  v_goal taste._goal := taste._goal_of(item_type, filter);
  v_user text := taste._required('user_id', user_id);
  v_asker taste._asker;
  v_rows taste.recommendation[];
BEGIN
  IF played IS NULL AND v_goal.filter_sql IS NULL THEN
    v_rows := taste._stored_rows(v_scope, v_user, v_method, v_goal.kind, v_shown);
  END IF;
  IF v_rows IS NOT NULL THEN
    RETURN QUERY SELECT * FROM unnest(v_rows);
    RETURN;
  END IF;

  v_asker := taste._asker_of(v_scope, v_user);
  IF played IS NOT NULL THEN
    v_asker := taste._shaped_by(v_asker, taste._read_history(server_id, v_user, played));
  END IF;
  v_method := taste._method(v_scope, v_asker.method, v_method);
  RETURN QUERY
  SELECT * FROM taste._rows(v_scope, v_asker, taste._recommend(v_method, v_scope, v_asker, v_goal, v_shown), v_shown);
END $$;
COMMENT ON FUNCTION taste.recommend IS
  'The best titles that a user has not played. method: auto, taste, neighbors, popular or trending. '
  'played: only plays in this window shape the ranking.';
