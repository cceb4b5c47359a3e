-- Learns which works are had again, and when. It reads only how often and when people had them.
CREATE OR REPLACE FUNCTION _taste.learn_repeats(server int, model_fold int, before timestamptz, config jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_least_rate constant float8 := 0.05; -- of its buyers, for a work to count as one that is had again
  v_prior_buyers constant float8 := 3;  -- few buyers say little, so a work's rate starts from the server's
  v_calm_buyers constant float8 := 20;  -- and its season from the usual one
  v_half_life constant float8 := 7;     -- days, of a season
  v_quorum int := (config -> 'min_viewers')::int;
BEGIN
  IF NOT (_taste.has_repeats(config) OR _taste.is_shop(config)) THEN
    RETURN;
  END IF;
  INSERT INTO _taste.repeats
  WITH by_item AS (
    SELECT h.item_id, array_agg(h.last_had) AS days,
           array_agg(ln(nullif(h.last_had - h.first_had, 0) / nullif(h.times_had - 1, 0)::float8)) AS log_gaps
    FROM _taste.viewers v, unnest(_taste.history_before(v.history, before)) h
    WHERE v.server_id = server AND NOT v.private AND h.times_had > 0 GROUP BY h.item_id
  ), latest AS (
    SELECT least(max(day), _taste.today()) FROM by_item, unnest(days) day
  ), works AS MATERIALIZED (
    SELECT t.title_key, count(*)::float8 AS buyers, count(log_gap) AS repeaters, exp(avg(log_gap)) AS gap,
           coalesce(var_samp(log_gap), 0) AS spread,
           sum(_taste.decay((TABLE latest) - day, ln(2::float8) / v_half_life)) AS heat
    FROM by_item b, _taste.title(server, b.item_id) t, unnest(days, log_gaps) had (day, log_gap) GROUP BY t.title_key
  ), usual AS (
    SELECT (sum(repeaters) + 1) / (sum(buyers) + 2) AS rate, sum(heat) / sum(buyers) AS heat, avg(buyers) AS buyers
    FROM works
  )
  SELECT server, model_fold, title_key,
         repeaters >= (config -> 'min_title_viewers')::int AND repeaters >= v_least_rate * w.buyers,
         -- How often anyone has it again, how well it sells lately against ever, and how well it sells.
         ((repeaters + v_prior_buyers * usual.rate) / (w.buyers + v_prior_buyers)) ^ 0.2
           * ((w.heat / usual.heat + v_calm_buyers) / (w.buyers + v_calm_buyers)) ^ 0.4
           * (w.buyers / usual.buyers) ^ 0.1,
         CASE WHEN repeaters >= v_quorum THEN gap END,
         CASE WHEN repeaters >= v_quorum THEN _taste.decay(spread, 4) ELSE 0 END
  FROM works w, usual WHERE w.buyers >= v_quorum
  UNION ALL
  SELECT server, model_fold, 0, NULL, rate ^ 0.2 * buyers ^ -0.1, NULL, 0 FROM usual WHERE rate IS NOT NULL;
END $$;
