-- Moments spread over each viewer's history: what they had watched, and the titles that they finished next.
CREATE OR REPLACE FUNCTION _taste.turning_points(server int, before timestamptz, config jsonb)
RETURNS TABLE (history _taste.watched[], targets text[])
LANGUAGE sql STABLE AS $$
  WITH viewers AS MATERIALIZED (
    SELECT _taste.history_before(history, before) AS history, count(*) OVER () AS viewers, user_id
    FROM _taste.viewers WHERE server_id = server AND NOT private
  ), cuts AS (
    -- About 60 in all, and at least 2 titles apart. They are counted from the oldest title, so a new play moves none.
    SELECT history, user_id, earlier, cardinality(history) - earlier AS place
    FROM viewers, greatest(ceil(cardinality(history) * viewers / 60.0)::int, 2) step,
         generate_series(3, cardinality(history) - 1, step) earlier
  )
  SELECT history[place + 1:], later.targets
  FROM cuts, LATERAL (
    SELECT array_agg(item_id) AS targets FROM _taste.weigh(history[greatest(place - 19, 1):place], config)
    WHERE is_had AND _taste.is_finished(share)) later
  WHERE later.targets IS NOT NULL ORDER BY hashtext(user_id || earlier), user_id, earlier LIMIT 100
$$;

-- Fits the pack's weights on a server too small to hold plays out. Its whole history serves, since the pack never saw
-- it. The server's own crowd did, so that is left out of the trials. A weight can only fall: what a few people watch
-- is mostly what everyone does, and more of that would leave no room for their own taste.
CREATE OR REPLACE FUNCTION _taste.fit_pack(request _taste.request, before timestamptz) RETURNS jsonb
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_prior_trials constant float8 := 4; -- at which the fit and the prior count equally
  v_config jsonb := request.config;
  v_trials _taste.trial[];
  v_trust float8;
BEGIN
  IF (v_config -> 'fit_max_users')::int = 0 OR NOT _taste.can_judge_pack(request.server_id, v_config) THEN
    RETURN NULL;
  END IF;
  request.config := _taste.on_priors(
    v_config, ARRAY(SELECT signal FROM _taste.signals() WHERE evidence IS DISTINCT FROM 'viewers'));
  SELECT array_agg(trial), count(*) / (count(*) + v_prior_trials) INTO v_trials, v_trust
  FROM _taste.turning_points(request.server_id, before, v_config), _taste.trial(request, history, targets) trial
  WHERE trial.hits IS NOT NULL;
  RETURN (
    SELECT jsonb_object_agg(signal, round((prior * (1 - v_trust + v_trust * least(factor, 1)))::numeric, 4))
    FROM _taste.ascend(v_trials, '{pack}', v_config) WHERE v_trials IS NOT NULL);
END $$;
