-- The moment from which the latest tenth of what was had before `before` is held out. Works with equal times are
-- spread over a millisecond at random, so a log with no dates has a tenth to hold out too.
CREATE OR REPLACE FUNCTION _taste.holdout_start(server int, before timestamptz) RETURNS timestamptz
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_share constant float8 := 0.1;
BEGIN
  RETURN (
    SELECT percentile_disc(v_share) WITHIN GROUP (ORDER BY moment DESC)
    FROM _taste.viewers v, unnest(v.history) h, LATERAL (SELECT _taste.moment(h.first_played, h.tiebreak) AS moment) own
    WHERE v.server_id = server AND NOT v.private AND h.times_had > 0 AND (moment >= before) IS NOT TRUE);
END $$;

-- A fixed sample of the users who have a history before the cut, and finished other titles after it. With
-- `only_next` the targets are those of their next visit alone, which is what a list is made for.
CREATE OR REPLACE FUNCTION _taste.held_out(
  server int, cut timestamptz, before timestamptz, config jsonb, max_users int, only_next boolean DEFAULT false)
RETURNS TABLE (user_id text, history _taste.watched[], targets text[])
LANGUAGE sql STABLE AS $$
  WITH shuffled AS MATERIALIZED (
    SELECT user_id, history FROM _taste.viewers WHERE server_id = server AND NOT private
      AND last_active >= cut - interval '1 millisecond'
    ORDER BY hashtext(user_id), user_id
  )
  SELECT s.user_id, earlier.history, later.targets
  FROM shuffled s, LATERAL (
    -- Where titles are had again, a stored history cannot say how often that was before the cut.
    SELECT CASE WHEN _taste.has_repeats(config) THEN _taste.read_history(server, s.user_id, tstzrange(NULL, cut))
                ELSE _taste.history_before(s.history, cut) END AS history OFFSET 0) earlier, LATERAL (
    SELECT CASE WHEN _taste.has_repeats(config) THEN _taste.read_history(server, s.user_id, tstzrange(cut, before))
                ELSE s.history END AS history OFFSET 0) since, LATERAL (
    SELECT array_agg(item_id) FILTER (WHERE NOT only_next OR first_played < resumed + interval '12 hours') AS targets
    FROM (SELECT item_id, first_played, min(first_played) OVER () AS resumed FROM _taste.weigh(since.history, config)
          WHERE _taste.moment(first_played, tiebreak) <@ tstzrange(cut, before) AND is_had
            AND _taste.is_finished(share)) finished) later
  WHERE earlier.history <> '{}' AND later.targets IS NOT NULL
  LIMIT max_users
$$;

CREATE OR REPLACE FUNCTION _taste.gain(place bigint) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ln(2::float8) / ln(place::float8 + 1);

CREATE OR REPLACE FUNCTION _taste.ideal_gain(targets int, list_length int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sum(_taste.gain(place)) FROM generate_series(1, least(targets, list_length)) place
$$;
