-- The candidates in a trial: the titles that plausible weights could put on a first page.
CREATE OR REPLACE FUNCTION _taste.trial_size() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 200;

-- The gain of a list in the order of these scores. A hit's rank is counted, which costs a tenth of a sort.
CREATE OR REPLACE FUNCTION _taste.gain_of(scores vector, hits int[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_page constant float8 := 20;
  v_scores real[] := scores::real[];
  v_hit int;
  v_rank int;
  v_gain float8 := 0;
BEGIN
  FOREACH v_hit IN ARRAY hits LOOP
    v_rank := 1 + bit_count(binary_quantize(scores - _taste.filled(v_scores[v_hit], _taste.trial_size())));
    -- It tapers off around the end of a first page: a cliff there would make the fit jump when one title moves.
    v_gain := v_gain + _taste.gain(v_rank) / (1 + (v_rank / v_page) ^ 2);
  END LOOP;
  RETURN v_gain;
END $$;

-- The best factor for one signal's prior while the others stay. It is an average of weights, where one counts less the
-- further its nDCG is behind the best. That overfits less than the best, and does not jump when the lead changes hands.
-- It leans to the prior, with tails that let strong evidence through. A signal that is the same for every user also
-- leans to the lower weights, so that lists stay personal.
CREATE OR REPLACE FUNCTION _taste.best_factor(
  trials _taste.trial[], factors float8[], place int, prior float8, leeway float8, is_personal boolean)
RETURNS float8
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_weights constant float8[] := '{0, 0.125, 0.25, 0.5, 1, 2, 4, 8, 16}'::float8[];
  v_offset constant float8 := 0.06; -- lets 0 have a logarithm, one step below the next weight's
  v_spread constant float8 := 0.09; -- how far one trial's nDCG differs between weights by chance
  v_chance float8 := v_spread * sqrt(cardinality(trials));
  v_lean float8 := CASE WHEN is_personal THEN 0 ELSE 0.1 END;
  v_others vector[] := ARRAY(
    SELECT _taste.filled(CASE WHEN ordinality = place THEN 0 ELSE factor END, _taste.trial_size())
    FROM unnest(factors) WITH ORDINALITY f (factor));
  -- Ties go as they did under the prior.
  v_ties vector := ARRAY(SELECT generate_series(1, _taste.trial_size()) * -1e-6);
BEGIN
  RETURN (
    WITH options AS MATERIALIZED (
      SELECT weight, _taste.filled(weight / prior, _taste.trial_size()) AS factor FROM unnest(v_weights) weight
    ), split AS MATERIALIZED (
      SELECT hits, worth, shares[place] AS own,
             (SELECT sum(term) FROM (SELECT unnest(shares) * unnest(v_others)) t (term)) + v_ties AS rest
      FROM unnest(trials)
    ), scored AS (
      SELECT weight, sum(worth * _taste.gain_of(rest + own * factor, hits)) AS ndcg FROM split, options GROUP BY weight
    ), beliefs AS (
      SELECT weight, (weight + v_offset) ^ -v_lean / (1 + ln((weight + v_offset) / (prior + v_offset)) ^ 2 / leeway)
                     * _taste.decay(max(ndcg) OVER () - ndcg, 1 / v_chance) AS belief
      FROM scored
    )
    SELECT round(greatest(exp(sum(belief * ln(weight + v_offset)) / sum(belief)) - v_offset, 0)::numeric, 4) / prior
    FROM beliefs);
END $$;

-- Coordinate ascent on nDCG, over some signals. Returns each one's prior, and the factor on it that fits best.
CREATE OR REPLACE FUNCTION _taste.ascend(trials _taste.trial[], signals text[], config jsonb)
RETURNS TABLE (signal text, prior float8, factor float8)
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_rounds constant int := 5;
  v_settling constant int := 1;    -- rounds after which it only wanders about the best, so the rest are averaged
  v_leeway constant float8 := 1;   -- the squared logarithm of a factor that is half as likely as 1
  v_factors float8[] := ARRAY(SELECT 1 FROM _taste.signals());
  v_sums float8[] := ARRAY(SELECT 0 FROM _taste.signals());
  -- A signal that no trial has a share of keeps its prior.
  v_heard int[] := ARRAY(SELECT place FROM _taste.signals()
                         WHERE EXISTS (SELECT FROM unnest(trials) WHERE vector_norm(shares[place]) > 0));
  v_signal record;
BEGIN
  FOR v_signal IN
    SELECT w.*, s.width, round FROM generate_series(1, v_rounds) round, _taste.signal_weights(config, NULL) w
    JOIN _taste.signals() s USING (place) WHERE w.signal = ANY (signals) ORDER BY round, place
  LOOP
    IF v_signal.place = ANY (v_heard) THEN
      v_factors[v_signal.place] := _taste.best_factor(
        trials, v_factors, v_signal.place, v_signal.prior,
        -- A pack may be worth anything, or nothing.
        CASE v_signal.evidence WHEN 'pack' THEN 'Infinity' ELSE v_leeway END, v_signal.width <> 1);
    END IF;
    CONTINUE WHEN v_signal.round <= v_settling;
    v_sums[v_signal.place] := v_sums[v_signal.place] + v_factors[v_signal.place];
  END LOOP;
  RETURN QUERY
  SELECT w.signal, w.prior, v_sums[w.place] / (v_rounds - v_settling) FROM _taste.signal_weights(config, NULL) w
  WHERE w.signal = ANY (signals);
END $$;
