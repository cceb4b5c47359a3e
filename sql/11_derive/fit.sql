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
      SELECT term.signal, sum((ARRAY(SELECT taste._term_score(term, vector, title_key)::real FROM candidates)
                               || array_fill(-100::real, ARRAY[v_size - cardinality(v_ids)]))::halfvec::vector)
                                 AS shares
      FROM unnest(v_user.terms) term GROUP BY 1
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

-- A trial for each held-out user, in a fixed order: from the one after `skip` to the `last`.
CREATE OR REPLACE FUNCTION taste._trials(
  request taste._request, before timestamptz, short_memory boolean, skip int, last int)
RETURNS taste._trial[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
  request.fitted := jsonb_build_object('short_memory', short_memory);
  RETURN ARRAY(
    SELECT taste._trial(request, history, targets) FROM (
      SELECT * FROM taste._held_out(request.server_id, request.as_of, before, request.config, last, only_next => true)
      OFFSET skip) users);
END $$;

-- Whether a short memory ranks held-out titles clearly better than a long one. It makes lists jumpy, so a small gain is
-- not worth it. Under 200 users would decide by chance.
CREATE OR REPLACE FUNCTION taste._wants_short_memory(short taste._trial[], long taste._trial[]) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
  SELECT cardinality(long) >= 200 AND coalesce(sum(ndcg) FILTER (WHERE is_short), 0)
                                      > 1.02 * coalesce(sum(ndcg) FILTER (WHERE NOT is_short), 0)
  FROM (SELECT ordinality <= cardinality(short) AS is_short, taste._gain(hit) * worth AS ndcg
        FROM unnest(short || long) WITH ORDINALITY, unnest(hits) hit WHERE hit <= taste._head_depth()) gains
$$;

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
  v_long := taste._trials(v_request, before, false, 0, v_compared);
  v_short := taste._trials(v_request, before, true, 0, v_compared);
  v_is_short := taste._wants_short_memory(v_short, v_long);
  v_trials := CASE WHEN v_is_short THEN v_short ELSE v_long END
    || taste._trials(v_request, before, v_is_short, v_compared, v_most_users);
  SELECT count(*), array_agg(trial) FILTER (WHERE hits IS NOT NULL) INTO v_users, v_trials FROM unnest(v_trials) trial;
  PERFORM taste._drop_model(server, v_request.fold);

  v_trust := v_users / (v_users + (v_config -> 'fit_prior_users')::float8);
  -- Only ratios matter to a ranking, so the fit is brought to the prior's total before the two are mixed.
  RETURN jsonb_build_object('short_memory', v_is_short, 'users', v_users) || (
    SELECT jsonb_object_agg(signal, round((prior * (1 - v_trust + v_trust * factor * rescaling))::numeric, 4))
    FROM (SELECT *, sum(prior) OVER () / greatest(sum(prior * factor) OVER (), 1e-9) AS rescaling
          FROM taste._ascend(v_trials, v_signals, v_config) WHERE v_trials IS NOT NULL) factors);
END $$;
