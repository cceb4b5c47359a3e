-- A user's plays, events and feedback, one row of each for an item. Outside a shop, many marks made at one moment are a
-- backlog being ticked off.
CREATE OR REPLACE FUNCTION _taste.item_rows(server int, viewer text, during tstzrange, item_ids text[])
RETURNS TABLE (item_id text, seconds float8, marked bigint, first_ended timestamptz, last_ended timestamptz,
               last_viewed timestamptz, feedback text, stars float8, events float8, times_had int, first_had date,
               last_had date)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH plays AS (
    SELECT DISTINCT _taste.plausible(ended_at) AS ended_at, item_id, played_seconds FROM taste.sessions
    WHERE server_id = server AND user_id = viewer AND played_seconds IS DISTINCT FROM 0 AND kind IS NULL
      AND (during IS NULL OR during @> ended_at)
      AND (item_ids IS NULL OR played_seconds IS NULL OR item_id IN (SELECT unnest(item_ids)))
  ), timed AS (
    SELECT *, played_seconds IS NULL AND count(*) FILTER (WHERE played_seconds IS NULL) OVER moment >= 8
              AND NOT (SELECT _taste.is_shop(_taste.config(server))) AS is_backlog
    FROM plays WINDOW moment AS (ORDER BY ended_at RANGE BETWEEN '1 s' PRECEDING AND '1 s' FOLLOWING)
  )
  SELECT item_id, coalesce(sum(played_seconds), 0)::float8, count(*) - count(played_seconds), min(ended_at),
         max(ended_at), max(ended_at) FILTER (WHERE NOT is_backlog), NULL::text, NULL::float8, NULL::float8,
         NULL::int, _taste.day(min(ended_at)), _taste.day(max(ended_at))
  FROM timed WHERE item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)) GROUP BY item_id
  UNION ALL
  -- However often it is looked at, a title weighs less than one that is had. A return takes one time back.
  SELECT item_id, NULL, NULL, min(ended_at), max(ended_at), max(ended_at), NULL, NULL,
         coalesce(sum(weight) FILTER (WHERE consumes OR weight < 0), 0)
           + least(coalesce(sum(weight) FILTER (WHERE NOT consumes AND weight > 0), 0), greatest(max(weight), 0.8)),
         least(count(DISTINCT _taste.day(ended_at)) FILTER (WHERE has),
               count(*) FILTER (WHERE has) - count(*) FILTER (WHERE kind = 'return'))::int,
         _taste.day(min(ended_at) FILTER (WHERE has)), _taste.day(max(ended_at) FILTER (WHERE has))
  FROM (SELECT DISTINCT item_id, _taste.plausible(ended_at) AS ended_at, basket_id, kind, weight, consumes,
               consumes AND kind <> 'return' AS has
        FROM taste.sessions JOIN taste.event_kinds USING (server_id, kind)
        WHERE server_id = server AND user_id = viewer AND (during IS NULL OR during @> ended_at)
          AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
          AND EXISTS (SELECT FROM taste.event_kinds WHERE server_id = server)) events
  GROUP BY item_id
  UNION ALL
  SELECT item_id, NULL, NULL, _taste.plausible(created_at), _taste.plausible(created_at), NULL, kind,
         CASE kind WHEN 'rating' THEN round(stars::numeric, 3) END, NULL, NULL, NULL, NULL
  FROM taste.feedback
  WHERE server_id = server AND user_id = viewer AND (during IS NULL OR during @> created_at)
    AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
$$;

-- Under a minute and under 2% in all is a slip of the finger: neither a viewing nor a verdict.
CREATE OR REPLACE FUNCTION _taste.is_stray(seconds float8, runtime_seconds int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN seconds < 60 AND seconds < 0.02 * runtime_seconds;

-- Whether some of a user's rows name an item, or an episode's series, that the catalogue lacks.
CREATE OR REPLACE FUNCTION _taste.awaits_items(server int, viewer text, history _taste.watched[]) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM (SELECT item_id FROM taste.sessions WHERE server_id = server AND user_id = viewer
                 UNION SELECT item_id FROM taste.feedback WHERE server_id = server AND user_id = viewer
                 EXCEPT SELECT item_id FROM unnest(history)) named
    WHERE (SELECT title_id FROM _taste.title_of(server, named.item_id)) IS NULL);
END $$;
