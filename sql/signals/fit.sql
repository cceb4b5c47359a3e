-- The titles that some plausible weights could put in a user's first 20, with each signal's share under the prior.
CREATE OR REPLACE FUNCTION taste._trial(request taste._request, targets text[]) RETURNS taste._trial
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_query taste._query := taste._build_query(request);
  v_ids text[];
  v_trial taste._trial;
BEGIN
  request.query := v_query;
  v_ids := ARRAY(
    SELECT (scored).item_id
    FROM (SELECT unnest(taste._score_kind(request, unnest((request.space).kinds))) AS scored WHERE v_query.terms IS NOT NULL) best
    ORDER BY (scored).score DESC, 1 LIMIT request.depth);

  WITH pool AS MATERIALIZED (
    SELECT item_id, score, ARRAY[next, content, together, era, trending, popular, sequel, genre, finish]::real[] AS shares
    FROM taste._signals(request.server_id, v_query) WHERE item_id = ANY (v_ids)
  ), candidates AS (
    (SELECT item_id, shares FROM pool ORDER BY score DESC, item_id LIMIT 150)
    UNION
    SELECT item_id, shares FROM taste._signal_definitions() d,
      LATERAL (SELECT item_id, shares FROM pool ORDER BY shares[d.place] DESC, score DESC, item_id LIMIT 25) led
  )
  SELECT array_agg(shares::vector ORDER BY item_id), array_agg(item_id = ANY (targets) ORDER BY item_id), taste._ideal_gain(cardinality(targets), 20)
  INTO v_trial FROM candidates;
  RETURN v_trial;
END $$;

-- Coordinate ascent on nDCG@20. Each weight becomes the average of the values that the trials cannot tell from the best,
-- which overfits less than taking the best.
CREATE OR REPLACE FUNCTION taste._ascend(trials taste._trial[], priors float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_factors real[] := array_fill(1, ARRAY[cardinality(priors)]);
BEGIN
  FOR v_round IN 1..2 LOOP
    FOR v_signal IN 1..cardinality(priors) LOOP
      v_factors[v_signal] := (
        WITH options AS MATERIALIZED (
          SELECT weight, (v_factors[:v_signal - 1] || (weight / priors[v_signal])::real || v_factors[v_signal + 1:])::vector AS factors
          FROM unnest('{0, 0.125, 0.25, 0.5, 1, 2, 4, 8}'::float8[]) weight
        ), scores AS MATERIALIZED (
          SELECT o.weight, t.ordinality AS trial, coalesce((
                   SELECT sum(taste._gain(place)) FROM unnest(array_positions(ARRAY(
                     SELECT hit FROM (SELECT unnest(t.shares) AS shares, unnest(t.hits) AS hit) c
                     ORDER BY shares <#> o.factors LIMIT 20), true)) place), 0) / t.ideal AS ndcg
          FROM unnest(trials) WITH ORDINALITY t, options o
        ), gaps AS (
          SELECT weight, sum(ndcg) OVER (PARTITION BY weight) AS total, trial, ndcg FROM scores
        ), losses AS (
          SELECT weight, first_value(ndcg) OVER (PARTITION BY trial ORDER BY total DESC, weight) - ndcg AS loss FROM gaps
        ), beliefs AS (
          SELECT weight, taste._decay(sum(loss) ^ 2 / greatest(var_pop(loss) * count(*), 1e-9), 0.5) AS belief FROM losses GROUP BY weight
        )
        SELECT greatest(exp(sum(belief * ln(weight + 0.06)) / sum(belief)) - 0.06, 0) / priors[v_signal] FROM beliefs);
    END LOOP;
  END LOOP;
  RETURN ARRAY(SELECT factor * prior FROM unnest(v_factors, priors) w (factor, prior));
END $$;

-- Fits the weights on the latest plays before a moment. NULL where fewer than ten users have any: the prior would outweigh them.
CREATE OR REPLACE FUNCTION taste._fit(server int, before timestamptz, config jsonb) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
  v_cut timestamptz := taste._holdout_start(server, before, config);
  v_request taste._request := taste._open(server);
  v_priors float8[] := ARRAY(SELECT (config -> ('prior_' || signal))::float8 FROM taste._signal_definitions() ORDER BY place);
  v_fold int := nextval('taste._folds');
  v_trials taste._trial[];
  v_users int;
  v_weights float8[];
  v_trust float8;
BEGIN
  IF (SELECT count(*) FROM taste._held_out(server, v_cut, before, config, least(10, (config -> 'fit_max_users')::int))) < 10 THEN
    RETURN NULL;
  END IF;
  -- Trials hold shares under the prior, whatever an admin has fixed.
  v_request.config := config || (SELECT jsonb_object_agg('weight_' || signal, NULL) FROM taste._signal_definitions());

  PERFORM taste._build_crowd(server, v_fold, v_cut, config, NULL);
  SELECT count(*), array_agg(trial) FILTER (WHERE true = ANY ((trial).hits)) INTO v_users, v_trials
  FROM (SELECT taste._trial(taste._in_fold(v_request, v_fold, v_cut, user_id, history), targets) AS trial
        FROM taste._held_out(server, v_cut, before, config, (config -> 'fit_max_users')::int) OFFSET 0) tried;
  PERFORM taste._drop_crowd(server, v_fold);
  IF v_trials IS NULL THEN
    RETURN NULL;
  END IF;

  v_weights := taste._ascend(v_trials, v_priors);
  v_trust := v_users / (v_users + (config -> 'fit_prior_users')::float8);
  -- Only ratios matter to a ranking, so the fit is brought to the prior's total before the two are mixed.
  RETURN jsonb_build_object('users', v_users) || (
    SELECT jsonb_object_agg(signal, round(((1 - v_trust) * v_priors[place] + v_trust * v_weights[place] * (
             SELECT sum(prior) / greatest(sum(weight), 1e-9) FROM unnest(v_priors, v_weights) w (prior, weight)))::numeric, 4))
    FROM taste._signal_definitions());
END $$;
