-- Rebuilding the crowd rebuilds every stored list, so a large server waits until enough has changed or enough time has
-- passed.
CREATE OR REPLACE FUNCTION taste._crowd_is_due(state taste._refresh_state, config jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_idle constant interval := interval '7 days'; -- by then decay has moved every weight by a few per cent
  v_household constant int := 50;       -- viewers whose lists take about a second
  v_cheap constant bigint := 2e6;       -- viewers × titles, likewise
  v_share float8 := (config -> 'crowd_change_share')::float8;
  v_viewers bigint;
  v_titles int;
BEGIN
  IF state.crowd_due OR state.crowd_built_at < now() - v_idle OR taste._pack_is_stale(state.server_id, config) THEN
    RETURN true;
  ELSIF state.changed_viewers + state.changed_titles = 0 THEN
    RETURN false;
  END IF;
  v_viewers := coalesce((SELECT viewers FROM taste._crowds WHERE server_id = state.server_id AND fold = 0), 0);
  v_titles := (SELECT titles FROM taste._catalogues WHERE server_id = state.server_id);
  RETURN v_viewers <= v_household
      OR state.changed_viewers >= v_share * v_viewers OR state.changed_titles >= v_share * v_titles
      OR state.changed_titles > 0 AND v_viewers * v_titles <= v_cheap
      OR state.crowd_built_at < now() - (config -> 'crowd_lag_hours')::float8 * interval '1 hour';
END $$;

-- The users who get stored lists.
CREATE OR REPLACE FUNCTION taste._listed_users(server int, config jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_always constant int := 1000; -- the latest active, however long ago that was
BEGIN
  RETURN ARRAY(
    SELECT user_id
    FROM (SELECT user_id, last_active, row_number() OVER (ORDER BY last_active DESC, user_id) AS place
          FROM taste._viewers WHERE server_id = server) by_activity
    WHERE place <= (config -> 'stored_list_users')::int
      AND (place <= v_always OR last_active > now() - (config -> 'active_days')::int * interval '1 day'));
END $$;

CREATE OR REPLACE FUNCTION taste._refresh_crowd(state taste._refresh_state, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_refit_share constant float8 := 0.1; -- of the plays; fewer move no weight by more than its noise
  v_server int := state.server_id;
  v_fitted jsonb := (SELECT fitted FROM taste._crowds WHERE server_id = v_server AND fold = 0);
  v_plays bigint := (SELECT coalesce(sum(plays), 0) FROM taste._viewers WHERE server_id = v_server AND NOT private);
  v_listed text[] := taste._listed_users(v_server, config);
  v_refits boolean := state.crowd_due OR abs(v_plays - state.fitted_plays) > state.fitted_plays * v_refit_share;
BEGIN
  IF taste._pack_is_stale(v_server, config) THEN
    PERFORM taste._borrow(v_server, config);
    -- A stored head from the old pack must not lead into a tail from the new one.
    DELETE FROM taste._lists WHERE server_id = v_server;
    v_refits := true;
  END IF;
  IF v_refits THEN
    v_fitted := taste._fit(v_server, NULL, config);
    UPDATE taste._refresh_state SET fitted_at = now(), fitted_plays = v_plays WHERE server_id = v_server;
  END IF;
  PERFORM taste._build_fold(v_server, 0, NULL, config, v_fitted);
  IF v_fitted IS NULL AND v_refits THEN
    PERFORM taste._fit_pack(taste._scope_of(v_server), NULL);
  END IF;

  DELETE FROM taste._lists WHERE server_id = v_server AND user_id NOT IN (SELECT unnest(v_listed));
  UPDATE taste._viewers SET list_due = NOT list_due
  WHERE server_id = v_server AND list_due <> (user_id IN (SELECT unnest(v_listed)));
  UPDATE taste._refresh_state SET crowd_due = false, changed_viewers = 0, changed_titles = 0, crowd_built_at = now()
  WHERE server_id = v_server;
END $$;
