-- A user's plays and feedback, one row for each item. Many marks made at one moment are a backlog being ticked off.
CREATE OR REPLACE FUNCTION taste._item_rows(server int, viewer text, during tstzrange, item_ids text[])
RETURNS TABLE (item_id text, seconds float8, marked bigint, first_ended timestamptz, last_ended timestamptz,
               last_viewed timestamptz, feedback text, stars float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH plays AS (
    SELECT DISTINCT ended_at, item_id, played_seconds FROM taste.sessions
    WHERE server_id = server AND user_id = viewer AND played_seconds IS DISTINCT FROM 0
      AND (during IS NULL OR during @> ended_at)
      AND (item_ids IS NULL OR played_seconds IS NULL OR item_id IN (SELECT unnest(item_ids)))
  ), timed AS (
    SELECT *, played_seconds IS NULL AND count(*) FILTER (WHERE played_seconds IS NULL) OVER moment >= 8 AS is_backlog
    FROM plays WINDOW moment AS (ORDER BY ended_at RANGE BETWEEN '1 s' PRECEDING AND '1 s' FOLLOWING)
  )
  SELECT item_id, coalesce(sum(played_seconds), 0)::float8, count(*) - count(played_seconds), min(ended_at),
         max(ended_at), max(ended_at) FILTER (WHERE NOT is_backlog), NULL::text, NULL::float8
  FROM timed WHERE item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)) GROUP BY item_id
  UNION ALL
  SELECT item_id, NULL, NULL, created_at, created_at, NULL, kind, CASE kind WHEN 'rating' THEN stars END
  FROM taste.feedback
  WHERE server_id = server AND user_id = viewer AND (during IS NULL OR during @> created_at)
    AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
$$;

-- Under a minute and under 2% in all is a slip of the finger: neither a viewing nor a verdict.
CREATE OR REPLACE FUNCTION taste._is_stray(seconds float8, runtime_seconds int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN seconds < 60 AND seconds < 0.02 * runtime_seconds;

-- Whether some of a user's rows name an item, or an episode's series, that the catalogue lacks.
CREATE OR REPLACE FUNCTION taste._awaits_items(server int, viewer text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM (SELECT item_id FROM taste.sessions WHERE server_id = server AND user_id = viewer
                 UNION SELECT item_id FROM taste.feedback WHERE server_id = server AND user_id = viewer) named
    WHERE (SELECT title_id FROM taste._title_of(server, named.item_id)) IS NULL);
END $$;
