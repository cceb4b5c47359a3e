-- Counts each title's viewers. Heat is kept as a logarithm on a fixed clock, so that passing time rewrites nothing.
CREATE OR REPLACE FUNCTION taste._count_audiences(server int, crowd_fold int, before timestamptz, config jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
BEGIN
  WITH counted AS (
    SELECT item_id, array_agg(played_at ORDER BY played_at) AS times, max(played_at) AS last_played
    FROM taste._crowd_plays(server, before, config) WHERE share > 0
    GROUP BY item_id HAVING taste._crowd_is_on(count(*), config) AND count(*) >= (config -> 'min_title_viewers')::int
  ), dropped AS (
    DELETE FROM taste._audiences
    WHERE server_id = server AND fold = crowd_fold AND item_id = ANY (ARRAY(
      SELECT item_id FROM taste._audiences WHERE server_id = server AND fold = crowd_fold EXCEPT SELECT item_id FROM counted))
  )
  INSERT INTO taste._audiences AS a
  SELECT server, crowd_fold, item_id, cardinality(times),
         ln(2::float8) * taste._half_lives(last_played, v_half_life)
           + (SELECT ln(sum(taste._heat(played_at, last_played, v_half_life))) FROM unnest(times) played_at),
         times, times[cardinality(times) + 1 - (config -> 'min_viewers')::int]
  FROM counted
  ON CONFLICT (server_id, fold, item_id) DO UPDATE
  SET (viewers, log_heat, times, quorum_since) = (excluded.viewers, excluded.log_heat, excluded.times, excluded.quorum_since)
  WHERE a IS DISTINCT FROM excluded;
END $$;
