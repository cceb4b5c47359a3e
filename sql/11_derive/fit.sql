-- Fitting a server's weights to its own plays.

-- A user's best titles under the prior, with each signal's shares. NULL if they went on to watch none of them.
CREATE OR REPLACE FUNCTION taste._trial(request taste._request, history taste._watched[], targets text[])
RETURNS taste._trial
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_size int := taste._trial_size();
  v_request taste._request := taste._for_methods(taste._with_history(request, history), '{auto,buried}');
  v_user taste._user_vector := taste._user_vector(v_request);
  v_ids text[];
  v_hits int[];
BEGIN
  SELECT array_agg(item_id), array_agg(ordinality::int) FILTER (WHERE item_id = ANY (targets)) INTO v_ids, v_hits
  FROM unnest(taste._best(v_request, v_user, v_size, NULL)) WITH ORDINALITY;
  IF v_hits IS NULL THEN
    RETURN NULL;
  END IF;

  RETURN (ARRAY(
    WITH candidates AS MATERIALIZED (
      SELECT vector, title_key FROM unnest(v_ids) id, taste._item_vector(request.server_id, request.fold, id)
    ), columns AS (
      -- A small catalogue's missing candidates lose to all others.
      SELECT signal, (ARRAY(SELECT taste._score(c.vector, part.vector, bonuses[title_key], mean, 0, 0)
                            FROM candidates c)
                      || array_fill(-100::float8, ARRAY[v_size - cardinality(v_ids)]))::halfvec::vector AS shares
      FROM taste._by_signal(v_request, v_user) part
    )
    SELECT coalesce(shares, taste._filled(0, v_size)) FROM taste._signals() LEFT JOIN columns USING (signal)
    ORDER BY place
  ), v_hits, 1 / taste._ideal_gain(cardinality(targets), request.wanted))::taste._trial;
END $$;

-- Settings under which these signals have their prior, whatever is fixed or fitted, and the others are off.
CREATE OR REPLACE FUNCTION taste._on_priors(config jsonb, signals text[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$
  SELECT config || jsonb_object_agg('weight_' || signal, CASE WHEN signal = ANY (signals) THEN prior ELSE 0 END)
  FROM taste._signal_weights(config, NULL)
$$;

-- Whether a server's plays can test its pack: not if they are over a twentieth of what the pack was learned from.
CREATE OR REPLACE FUNCTION taste._can_judge_pack(server int, config jsonb) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT EXISTS (
    SELECT FROM taste._borrowed(server, config) p WHERE NOT (
      p.is_learned AND coalesce(server = ANY (p.server_ids), true)
      AND (SELECT count(*) FROM taste._viewers WHERE server_id = server AND NOT private) * 20 > p.viewers))
$$;

-- Whether a short memory ranks held-out titles clearly better than a long one. It makes lists jumpy, so a small gain is
-- not worth it. Under 200 users would decide by chance.
CREATE OR REPLACE FUNCTION taste._wants_short_memory(short taste._trial[], long taste._trial[]) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
  SELECT cardinality(long) >= 200 AND coalesce(sum(ndcg) FILTER (WHERE is_short), 0)
                                      > 1.02 * coalesce(sum(ndcg) FILTER (WHERE NOT is_short), 0)
  FROM (SELECT ordinality <= cardinality(short) AS is_short, taste._gain(hit) * worth AS ndcg
        FROM unnest(short || long) WITH ORDINALITY, unnest(hits) hit WHERE hit <= taste._head_depth()) gains
$$;

-- Trials of the held-out users, in a fixed order: of every second one from the `first` to the `last`.
CREATE OR REPLACE FUNCTION taste._trials(
  request taste._request, before timestamptz, memories boolean[], first int, last int)
RETURNS TABLE (place bigint, is_short boolean, trial taste._trial)
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6 SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_user record;
BEGIN
  FOR v_user IN
    SELECT *, row_number() OVER () AS place
    FROM taste._held_out(request.server_id, request.as_of, before, request.config, last, only_next => true)
  LOOP
    place := v_user.place;
    CONTINUE WHEN place < first OR (place - first) % 2 = 1;
    FOREACH is_short IN ARRAY memories LOOP
      request.fitted := jsonb_build_object('short_memory', is_short);
      trial := taste._trial(request, v_user.history, v_user.targets);
      RETURN NEXT;
    END LOOP;
  END LOOP;
END $$;

-- Those of every user, on two cores, with a short memory (true), a long one, or both. See 01_base/second_core.sql.
CREATE OR REPLACE FUNCTION taste._share_trials(
  request taste._request, before timestamptz, memories boolean[], first int, last int)
RETURNS TABLE (place bigint, is_short boolean, trial taste._trial)
LANGUAGE plpgsql STABLE SET max_parallel_workers_per_gather = 2 AS $$
BEGIN
  RETURN QUERY SELECT * FROM taste._trials(request, before, memories, first, last)
  UNION ALL SELECT * FROM taste._trials(request, before, memories, first + 1, last);
END $$;

-- Fits the weights on the latest plays before a moment. NULL where too few users have any to outweigh the prior.
CREATE OR REPLACE FUNCTION taste._fit(server int, before timestamptz) RETURNS jsonb
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_least_users constant int := 20;
  v_request taste._request := taste._request(server);
  v_config jsonb := v_request.config;
  v_most_users int := (v_config -> 'fit_max_users')::int;
  v_compared int := least(v_most_users, 400); -- users who are tried with both memories
  v_cut timestamptz := taste._holdout_start(server, before, v_config);
  v_signals text[] := ARRAY(
    SELECT signal FROM taste._signals()
    WHERE (evidence IS DISTINCT FROM 'pack' OR taste._can_judge_pack(server, v_config))
      AND (signal <> 'again' OR taste._has_repeats(v_config)));
  v_long taste._trial[];
  v_short taste._trial[];
  v_is_short boolean;
  v_trials taste._trial[];
  v_users int;
  v_trust float8;
BEGIN
  IF (SELECT count(*) FROM taste._held_out(server, v_cut, before, v_config, least(v_least_users, v_most_users)))
     < v_least_users THEN
    RETURN NULL;
  END IF;
  v_request := taste._before(v_request, v_cut, NULL);
  v_request.config := taste._on_priors(v_config, v_signals);
  SELECT array_agg(trial ORDER BY place) FILTER (WHERE is_short),
         array_agg(trial ORDER BY place) FILTER (WHERE NOT is_short)
  INTO v_short, v_long FROM taste._share_trials(v_request, before, '{true, false}', 1, v_compared);
  v_is_short := taste._wants_short_memory(v_short, v_long);
  v_trials := CASE WHEN v_is_short THEN v_short ELSE v_long END || ARRAY(
    SELECT trial FROM taste._share_trials(v_request, before, ARRAY[v_is_short], v_compared + 1, v_most_users)
    WHERE cardinality(v_long) = v_compared ORDER BY place);
  SELECT count(*), array_agg(trial) FILTER (WHERE hits IS NOT NULL) INTO v_users, v_trials FROM unnest(v_trials) trial;
  PERFORM taste._drop_model(server, v_request.fold);

  v_trust := v_users / (v_users + (v_config -> 'fit_prior_users')::float8);
  -- Only ratios matter to a ranking, so the fit is brought to the prior's total before the two are mixed.
  RETURN jsonb_build_object('short_memory', v_is_short, 'users', v_users) || (
    SELECT jsonb_object_agg(signal, round((prior * (1 - v_trust + v_trust * factor * rescaling))::numeric, 4))
    FROM (SELECT *, sum(prior) OVER () / greatest(sum(prior * factor) OVER (), 1e-9) AS rescaling
          FROM taste._ascend(v_trials, v_signals, v_config) WHERE v_trials IS NOT NULL) factors);
END $$;
