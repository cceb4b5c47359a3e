-- A held-out user's best titles under the prior, with each signal's shares. NULL if they watched none of them.
CREATE OR REPLACE FUNCTION taste._trial(scope taste._scope, history taste._watched[], targets text[])
RETURNS taste._trial
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_size int := taste._trial_size();
  v_query taste._query := taste._personal_query(scope, taste._terms(scope, history));
  v_ids text[];
  v_hits int[];
BEGIN
  IF v_query.vector IS NULL THEN
    RETURN NULL;
  END IF;
  SELECT array_agg(item_id), array_agg(ordinality::int) FILTER (WHERE item_id = ANY (targets)) INTO v_ids, v_hits
  FROM unnest(taste._best(scope, v_query, (scope.space).kinds, ARRAY(SELECT item_id FROM unnest(history)), v_size))
  WITH ORDINALITY;
  IF v_hits IS NULL THEN
    RETURN NULL;
  END IF;

  RETURN (ARRAY(
    WITH candidates AS MATERIALIZED (
      SELECT p.* FROM unnest(v_ids) id, taste._point(scope, id) p
    ), columns AS (
      SELECT part.signal, ARRAY(SELECT taste._share(part, point, title_key)::real FROM candidates) AS shares
      FROM unnest(v_query.parts) part
    )
    -- A small catalogue's missing candidates lose to all others.
    SELECT CASE WHEN shares IS NULL THEN taste._filled(0, v_size)
                ELSE (shares || array_fill(-100::real, ARRAY[v_size - cardinality(v_ids)]))::halfvec::vector END
    FROM taste._signals() LEFT JOIN columns USING (signal) ORDER BY place
  ), v_hits, 1 / taste._ideal_gain(cardinality(targets), taste._fitted_length()))::taste._trial;
END $$;

-- Tries held-out users until their hits are evidence enough.
CREATE OR REPLACE FUNCTION taste._run_trials(
  scope taste._scope, before timestamptz, OUT users int, OUT trials taste._trial[])
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_enough constant int := 1000; -- hits; more move no weight by more than its noise
  v_each constant int := 4;      -- the most that one user's hits count for
  v_evidence int := 0;
  v_user record;
  v_trial taste._trial;
BEGIN
  users := 0;
  trials := '{}';
  FOR v_user IN
    SELECT * FROM taste._held_out(scope.server_id, scope.as_of, before, scope.config,
                                  (scope.config -> 'fit_max_users')::int)
  LOOP
    users := users + 1;
    v_trial := taste._trial(scope, v_user.history, v_user.targets);
    CONTINUE WHEN v_trial.hits IS NULL;
    trials := array_append(trials, v_trial);
    v_evidence := v_evidence + least(cardinality(v_trial.hits), v_each);
    EXIT WHEN v_evidence >= v_enough;
  END LOOP;
END $$;

-- Settings under which these signals have their prior, whatever is fixed or fitted, and the others are off.
CREATE OR REPLACE FUNCTION taste._on_priors(config jsonb, signals text[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$
  SELECT config || jsonb_object_agg(
    'weight_' || signal, CASE WHEN signal = ANY (signals) THEN taste._prior(signal, prior, config) ELSE 0 END)
  FROM taste._signals()
$$;

-- Fits the weights on the latest plays before a moment. NULL where too few users have any to outweigh the prior.
CREATE OR REPLACE FUNCTION taste._fit(server int, before timestamptz, config jsonb) RETURNS jsonb
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_least_users constant int := 20;
  v_probed int := least(v_least_users, (config -> 'fit_max_users')::int);
  v_cut timestamptz := taste._holdout_start(server, before, config);
  v_scope taste._scope := taste._in_fold(taste._scope_of(server), nextval('taste._folds')::int, v_cut);
  v_signals text[] := ARRAY(
    SELECT signal FROM taste._signals()
    WHERE evidence IS DISTINCT FROM 'pack' OR taste._can_judge_pack(server, config));
  v_trials taste._trial[];
  v_users int;
  v_factors float8[];
  v_trust float8;
BEGIN
  IF (SELECT count(*) FROM taste._held_out(server, v_cut, before, config, v_probed)) < v_least_users THEN
    RETURN NULL;
  END IF;
  v_scope.config := taste._on_priors(config, v_signals);

  PERFORM taste._build_fold(server, v_scope.fold, v_cut, config, NULL);
  SELECT * INTO v_users, v_trials FROM taste._run_trials(v_scope, before);
  PERFORM taste._drop_fold(server, v_scope.fold);
  IF v_trials = '{}' THEN
    RETURN NULL;
  END IF;

  v_factors := taste._ascend(v_trials, v_signals, config);
  v_trust := v_users / (v_users + (config -> 'fit_prior_users')::float8);
  -- Only ratios matter to a ranking, so the fit is brought to the prior's total before the two are mixed.
  RETURN jsonb_build_object('users', v_users) || (
    WITH weights AS (
      SELECT signal, taste._prior(signal, prior, config) AS prior, v_factors[place] AS factor FROM taste._signals()
      WHERE signal = ANY (v_signals)
    )
    SELECT jsonb_object_agg(signal, round((prior * (1 - v_trust + v_trust * factor * rescaling))::numeric, 4))
    FROM weights, (SELECT sum(prior) / greatest(sum(prior * factor), 1e-9) FROM weights) total (rescaling));
END $$;
