-- The day on which each person last had each work. A guest's order counts as one person.
-- In a shop that is every purchase that was kept, whatever it weighs. Elsewhere, those who disliked it are left out.
CREATE OR REPLACE FUNCTION _taste.audience_days(server int, before timestamptz, config jsonb)
RETURNS TABLE (item_id text, day timestamptz)
LANGUAGE sql STABLE AS $$
  WITH histories AS NOT MATERIALIZED (
    SELECT earlier.history FROM _taste.viewers v, _taste.history_before(v.history, before) earlier (history)
    WHERE v.server_id = server AND NOT v.private
  )
  SELECT w.item_id, CASE WHEN w.is_backlog THEN 'epoch' -- a backlog is in no trend
                         ELSE _taste.day_start(least(w.last_played, now())) END
  FROM histories, _taste.weigh(history, config) w WHERE NOT _taste.is_shop(config) AND w.is_had AND w.share > 0
  UNION ALL
  SELECT h.item_id, least(h.last_had, _taste.today())::timestamp AT TIME ZONE INTERVAL '0'
  FROM histories, unnest(history) h WHERE _taste.is_shop(config) AND h.times_had > 0
  UNION ALL
  SELECT min(t.title_id), _taste.day_start(least(max(p.ended_at), now()))
  FROM _taste.purchases(server, true, tstzrange(NULL, before), NULL) p CROSS JOIN _taste.title_of(server, p.item_id) t
  LEFT JOIN _taste.copy(server, t.title_id) c ON true
  WHERE _taste.is_shop(config) AND p.user_id IS NULL AND p.kept_share > 0 AND t.title_id IS NOT NULL
  GROUP BY coalesce(c.work, t.title_id) COLLATE "C", _taste.basket_of(NULL, p.basket_id, p.ended_at) COLLATE "C"
$$;

-- Counts each work's audience, for each of its copies. Times are kept only to the day, so that no window can tell more.
-- Heat is a logarithm on a fixed clock, so that passing time rewrites nothing.
CREATE OR REPLACE FUNCTION _taste.count_audiences(server int, crowd_fold int, before timestamptz, config jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
  v_quorum int := (config -> 'min_viewers')::int;
  v_least int := greatest(v_quorum, (config -> 'min_title_viewers')::int);
  v_excluded text[] := (SELECT nullif(excluded_libraries, '{}') FROM taste.servers WHERE server_id = server);
BEGIN
  WITH by_item AS (
    SELECT item_id, array_agg(day) AS times FROM _taste.audience_days(server, before, config) GROUP BY item_id
  ), by_work AS (
    SELECT coalesce(c.work, b.item_id) AS work, array_agg(day ORDER BY day) AS times, max(day) AS last_day
    FROM by_item b LEFT JOIN _taste.copy(server, b.item_id) c ON true, unnest(b.times) day
    WHERE v_excluded IS NULL
       OR NOT EXISTS (SELECT FROM _taste.item(server, b.item_id) WHERE library_id = ANY (v_excluded))
    GROUP BY 1 HAVING count(*) >= v_least
  ), counted AS (
    SELECT coalesce(c.members, ARRAY[w.work]) AS copies, times,
           ln(2::float8) * _taste.half_lives(last_day, v_half_life)
             + (SELECT ln(sum(_taste.heat(day, last_day, v_half_life))) FROM unnest(times) day) AS log_heat
    FROM by_work w LEFT JOIN _taste.copy(server, w.work) c ON true
  ), dropped AS (
    DELETE FROM _taste.audiences
    WHERE server_id = server AND fold = crowd_fold AND item_id = ANY (ARRAY(
      SELECT item_id FROM _taste.audiences WHERE server_id = server AND fold = crowd_fold
      EXCEPT SELECT unnest(copies) FROM counted))
  )
  INSERT INTO _taste.audiences AS a
  SELECT server, crowd_fold, unnest(copies), cardinality(times), log_heat, times,
         times[cardinality(times) + 1 - v_quorum]
  FROM counted
  ON CONFLICT (server_id, fold, item_id) DO UPDATE
  SET (viewers, log_heat, times, quorum_since)
    = (excluded.viewers, excluded.log_heat, excluded.times, excluded.quorum_since)
  WHERE a IS DISTINCT FROM excluded;
END $$;
