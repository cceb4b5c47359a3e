-- Whether a server's plays can test its pack: not if they are over a twentieth of what the pack was learned from.
CREATE OR REPLACE FUNCTION taste._can_judge_pack(server int, config jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_pack taste._packs := taste._borrowed(server, config);
BEGIN
  RETURN v_pack.pack_id IS NOT NULL AND NOT (
    v_pack.is_learned AND coalesce(server = ANY (v_pack.server_ids), true)
    AND (SELECT count(*) FROM taste._viewers WHERE server_id = server AND NOT private) * 20 > v_pack.viewers);
END $$;

-- Moments spread over each viewer's history: what they had watched, and the titles that they finished next.
CREATE OR REPLACE FUNCTION taste._turning_points(server int, before timestamptz, config jsonb)
RETURNS TABLE (history taste._watched[], targets text[])
LANGUAGE sql STABLE AS $$
  WITH viewers AS MATERIALIZED (
    SELECT taste._history_before(history, before) AS history, count(*) OVER () AS viewers, user_id
    FROM taste._viewers WHERE server_id = server AND NOT private
  ), cuts AS (
    -- About 60 in all, and at least 5 titles apart.
    SELECT history, user_id, step, place
    FROM viewers, greatest(ceil(cardinality(history) * viewers / 60.0)::int, 5) step,
         generate_series(least(step, 20), cardinality(history) - 2, step) place
  )
  SELECT history[place + 1:], later.targets
  FROM cuts, LATERAL (
    SELECT array_agg(item_id) AS targets FROM taste._weigh(history[greatest(place - 19, 1):place], config)
    WHERE completion IS NOT NULL AND taste._is_finished(share)) later
  WHERE later.targets IS NOT NULL ORDER BY hashtext(user_id || place), user_id, place LIMIT 100
$$;

-- Fits the pack's weights on a server too small to hold plays out. Its whole history serves, since the pack never saw
-- it. The server's own crowd did, so that is left out of the trials.
CREATE OR REPLACE FUNCTION taste._fit_pack(scope taste._scope, before timestamptz) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_prior_trials constant float8 := 2; -- at which the fit and the prior count equally
  v_config jsonb := scope.config;
  v_trials taste._trial[];
  v_factors float8[];
  v_trust float8;
BEGIN
  IF (v_config -> 'fit_max_users')::int = 0 OR NOT taste._can_judge_pack(scope.server_id, v_config) THEN
    RETURN;
  END IF;
  scope.config := taste._on_priors(
    v_config, ARRAY(SELECT signal FROM taste._signals() WHERE evidence IS DISTINCT FROM 'viewers'));
  v_trials := array_remove(ARRAY(
    SELECT taste._trial(scope, history, targets) FROM taste._turning_points(scope.server_id, before, v_config)), NULL);
  IF v_trials = '{}' THEN
    RETURN;
  END IF;

  v_factors := taste._ascend(v_trials, '{pack,pack_popular}', v_config);
  v_trust := cardinality(v_trials) / (cardinality(v_trials) + v_prior_trials);
  UPDATE taste._crowds SET fitted = (
    SELECT jsonb_object_agg(signal, round(
      (taste._prior(signal, prior, v_config) * (1 - v_trust + v_trust * v_factors[place]))::numeric, 4))
    FROM taste._signals() WHERE evidence = 'pack')
  WHERE server_id = scope.server_id AND fold = scope.fold;
END $$;
