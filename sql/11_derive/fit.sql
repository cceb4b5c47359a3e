-- Fitting a server's weights to its own plays.

-- Settings under which these signals have their prior, whatever is fixed or fitted, and the others are off.
CREATE OR REPLACE FUNCTION _taste.on_priors(config jsonb, signals text[]) RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$
  SELECT config || jsonb_object_agg('weight_' || signal, CASE WHEN signal = ANY (signals) THEN prior ELSE 0 END)
  FROM _taste.signal_weights(config, NULL)
$$;

-- Whether a server's plays can test its pack: not if they are over a twentieth of what the pack was learned from.
CREATE OR REPLACE FUNCTION _taste.can_judge_pack(server int, config jsonb) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT EXISTS (
    SELECT FROM _taste.borrowed(server, config) p WHERE NOT (
      p.is_learned AND coalesce(server = ANY (p.server_ids), true)
      AND (SELECT count(*) FROM _taste.viewers WHERE server_id = server AND NOT private) * 20 > p.viewers))
$$;

-- Whether a short memory ranks held-out titles clearly better than a long one. It makes lists jumpy, so a small gain is
-- not worth it. Under 200 users would decide by chance.
CREATE OR REPLACE FUNCTION _taste.wants_short_memory(short _taste.trial[], long _taste.trial[]) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
  SELECT cardinality(long) >= 200 AND coalesce(sum(ndcg) FILTER (WHERE is_short), 0)
                                      > 1.03 * coalesce(sum(ndcg) FILTER (WHERE NOT is_short), 0)
  FROM (SELECT ordinality <= cardinality(short) AS is_short, _taste.gain(hit) * worth AS ndcg
        FROM unnest(short || long) WITH ORDINALITY, unnest(hits) hit WHERE hit <= _taste.head_depth()) gains
$$;

-- Fits the weights on the latest plays before a moment. NULL where too few users have any to outweigh the prior.
CREATE OR REPLACE FUNCTION _taste.fit(server int, before timestamptz) RETURNS jsonb
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_least_users constant int := 20;
  v_prior_users constant float8 := 20; -- at which the fit and the prior count equally
  v_request _taste.request := _taste.request(server);
  v_config jsonb := v_request.config;
  v_most_users int := (v_config -> 'fit_max_users')::int;
  v_compared int := least(v_most_users, 400); -- users who are tried with both memories
  v_cut timestamptz := _taste.holdout_start(server, before);
  v_signals text[] := ARRAY(
    SELECT signal FROM _taste.signals()
    WHERE (evidence IS DISTINCT FROM 'pack' OR _taste.can_judge_pack(server, v_config))
      AND (signal <> 'again' OR _taste.has_repeats(v_config)));
  v_long _taste.trial[];
  v_short _taste.trial[];
  v_is_short boolean;
  v_trials _taste.trial[];
  v_users int;
  v_trust float8;
BEGIN
  IF (SELECT count(*) FROM _taste.held_out(server, v_cut, before, v_config, least(v_least_users, v_most_users)))
     < v_least_users THEN
    RETURN NULL;
  END IF;
  v_request := _taste.before(v_request, v_cut, NULL);
  v_request.config := _taste.on_priors(v_config, v_signals);
  SELECT array_agg(trial ORDER BY place) FILTER (WHERE is_short),
         array_agg(trial ORDER BY place) FILTER (WHERE NOT is_short)
  INTO v_short, v_long FROM _taste.share_trials(v_request, before, '{true, false}', 1, v_compared);
  v_is_short := _taste.wants_short_memory(v_short, v_long);
  v_trials := CASE WHEN v_is_short THEN v_short ELSE v_long END || ARRAY(
    SELECT trial FROM _taste.share_trials(v_request, before, ARRAY[v_is_short], v_compared + 1, v_most_users)
    WHERE cardinality(v_long) = v_compared ORDER BY place);
  SELECT count(*), array_agg(trial) FILTER (WHERE hits IS NOT NULL) INTO v_users, v_trials FROM unnest(v_trials) trial;
  PERFORM _taste.drop_model(server, v_request.fold);

  v_trust := v_users / (v_users + v_prior_users);
  -- Only ratios matter to a ranking, so the fit is brought to the prior's total before the two are mixed.
  RETURN jsonb_build_object('short_memory', v_is_short, 'users', v_users) || (
    SELECT jsonb_object_agg(signal, round((prior * (1 - v_trust + v_trust * factor * rescaling))::numeric, 4))
    FROM (SELECT *, sum(prior) OVER () / greatest(sum(prior * factor) OVER (), 1e-9) AS rescaling
          FROM _taste.ascend(v_trials, v_signals, v_config) WHERE v_trials IS NOT NULL) factors);
END $$;
