-- Learns which titles are had again, and when. Few buyers say little, so each title starts from the server's own rate.
CREATE OR REPLACE FUNCTION _taste.learn_repeats(server int, model_fold int, before timestamptz, config jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_prior_buyers constant float8 := 3;
  v_prior_rate constant float8 := 0.3; -- of a server with no buyers yet
  v_least int := (config -> 'min_viewers')::int;
BEGIN
  INSERT INTO _taste.repeats
  WITH had AS MATERIALIZED (
    SELECT h.item_id, ln(nullif(h.last_had - h.first_had, 0) / nullif(h.times_had - 1, 0)::float8) AS log_gap
    FROM _taste.viewers v, unnest(_taste.history_before(v.history, before)) h
    WHERE v.server_id = server AND NOT v.private AND h.times_had > 0 AND _taste.has_repeats(config)
  ), usual AS (
    SELECT (count(log_gap) + v_prior_buyers * v_prior_rate) / (count(*) + v_prior_buyers) AS rate FROM had
  )
  SELECT server, model_fold, item_id, (count(log_gap) + v_prior_buyers * (TABLE usual)) / (count(*) + v_prior_buyers),
         CASE WHEN count(log_gap) >= v_least THEN exp(avg(log_gap)) END,
         CASE WHEN count(log_gap) >= v_least THEN _taste.decay(coalesce(var_samp(log_gap), 0), 4) ELSE 0 END
  FROM had GROUP BY item_id HAVING count(*) >= v_least
  UNION ALL
  SELECT server, model_fold, '', rate, NULL, 0 FROM usual WHERE _taste.has_repeats(config);
END $$;
