-- Rebuilding the crowd rebuilds every stored list, so a large server waits until enough has changed or enough time has
-- passed.
CREATE OR REPLACE FUNCTION _taste.crowd_is_due(state _taste.refresh_state, config jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_idle constant interval := interval '7 days'; -- by then decay has moved every weight by a few per cent
  v_household constant int := 50;       -- viewers whose lists take about a second
  v_cheap constant bigint := 2e6;       -- viewers × titles, likewise
  v_share float8 := (config -> 'crowd_change_share')::float8;
  v_viewers bigint;
  v_plays bigint;
  v_titles int;
BEGIN
  IF state.crowd_due OR state.crowd_built_at < now() - v_idle OR _taste.pack_is_stale(state.server_id, config) THEN
    RETURN true;
  ELSIF state.changed_plays + state.changed_titles = 0 THEN
    RETURN false;
  END IF;
  SELECT count(*), coalesce(sum(plays), 0) INTO v_viewers, v_plays FROM _taste.viewers
  WHERE server_id = state.server_id;
  v_titles := (SELECT titles FROM _taste.catalogues WHERE server_id = state.server_id);
  RETURN v_viewers <= v_household AND state.changed_viewers > 0
      OR state.changed_plays >= v_share * v_plays OR state.changed_titles >= v_share * v_titles
      OR state.changed_titles > 0 AND v_viewers * v_titles <= v_cheap
      OR state.crowd_built_at < now() - (config -> 'crowd_lag_hours')::float8 * interval '1 hour';
END $$;

CREATE OR REPLACE FUNCTION _taste.refresh_crowd(state _taste.refresh_state, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_refit_share constant float8 := 0.1; -- of the plays; fewer move no weight by more than its noise
  v_server int := state.server_id;
  v_fitted jsonb := (SELECT fitted FROM _taste.models WHERE server_id = v_server AND fold = 0);
  v_plays bigint := (SELECT coalesce(sum(plays), 0) FROM _taste.viewers WHERE server_id = v_server AND NOT private);
  v_refits boolean := state.fitted_at IS NULL OR abs(v_plays - state.fitted_plays) > state.fitted_plays * v_refit_share;
BEGIN
  IF _taste.pack_is_stale(v_server, config) THEN
    PERFORM _taste.borrow(v_server, config);
    v_refits := true;
  END IF;
  IF v_refits THEN
    v_fitted := _taste.fit(v_server, NULL);
    UPDATE _taste.refresh_state SET fitted_at = now(), fitted_plays = v_plays WHERE server_id = v_server;
  END IF;
  PERFORM _taste.build_model(v_server, 0, NULL, config, v_fitted);
  PERFORM _taste.learn_complements(v_server, config);
  IF v_fitted IS NULL AND v_refits THEN
    UPDATE _taste.models SET fitted = _taste.fit_pack(_taste.request(v_server), NULL)
    WHERE server_id = v_server AND fold = 0;
  END IF;
  UPDATE _taste.refresh_state
  SET crowd_due = false, changed_viewers = 0, changed_plays = 0, changed_titles = 0, crowd_built_at = now()
  WHERE server_id = v_server;
END $$;
