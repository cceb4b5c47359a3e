-- Counts each work's viewers, for each of its copies. Times are kept only to the day, so that no window can tell more.
-- Heat is a logarithm on a fixed clock, so that passing time rewrites nothing.
CREATE OR REPLACE FUNCTION _taste.count_audiences(server int, crowd_fold int, before timestamptz, config jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
BEGIN
  WITH by_item AS (
    SELECT item_id, array_agg(_taste.day_start(played_at)) AS times
    FROM _taste.crowd_plays(server, before, config)
    WHERE share > 0 AND (_taste.is_finished(share) OR NOT _taste.is_shop(config)) -- a best seller was bought
    GROUP BY item_id
  ), counted AS (
    SELECT coalesce(c.members, ARRAY[b.item_id]) AS copies, array_agg(day ORDER BY day) AS times, max(day) AS last_day
    FROM by_item b LEFT JOIN _taste.copy(server, b.item_id) c ON true, unnest(b.times) day
    GROUP BY 1 HAVING _taste.crowd_is_on(count(*), config) AND count(*) >= (config -> 'min_title_viewers')::int
  ), dropped AS (
    DELETE FROM _taste.audiences
    WHERE server_id = server AND fold = crowd_fold AND item_id = ANY (ARRAY(
      SELECT item_id FROM _taste.audiences WHERE server_id = server AND fold = crowd_fold
      EXCEPT SELECT unnest(copies) FROM counted))
  )
  INSERT INTO _taste.audiences AS a
  SELECT server, crowd_fold, unnest(copies), cardinality(times),
         ln(2::float8) * _taste.half_lives(last_day, v_half_life)
           + (SELECT ln(sum(_taste.heat(day, last_day, v_half_life))) FROM unnest(times) day),
         times, times[cardinality(times) + 1 - (config -> 'min_viewers')::int]
  FROM counted
  ON CONFLICT (server_id, fold, item_id) DO UPDATE
  SET (viewers, log_heat, times, quorum_since)
    = (excluded.viewers, excluded.log_heat, excluded.times, excluded.quorum_since)
  WHERE a IS DISTINCT FROM excluded;
END $$;
