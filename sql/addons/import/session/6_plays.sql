-- Turns the rows into plays, ratings and likes. Ids come from what a row says, so a second import adds nothing twice.

CREATE TEMP VIEW import_viewings AS
SELECT u.user_id, t.item_id, ref, role, starts, line, began, f.format, t.type = 'Episode' AS is_episode,
       nullif(rating::float8, 0) / stars AS stars, pg_temp.import_time(moment) AS moment,
       CASE WHEN seconds IS NOT NULL THEN greatest(seconds::int, 0) END AS seconds
FROM import_rows r JOIN import_files f USING (file) JOIN import_titles t USING (ref)
JOIN import_users u ON u.given = coalesce(r.user_id, '')
WHERE role <> 'titles' AND t.item_id IS NOT NULL AND u.user_id IS NOT NULL;

-- With no runtime to measure it against, any play would count in full. So a title needs two minutes in all.
CREATE TEMP TABLE import_events ON COMMIT DROP AS
SELECT DISTINCT ON (1) 'import:' || md5((user_id, ref, coalesce(began, extract(epoch FROM moment)::text))::text)
         AS session_id, user_id, v.item_id, seconds, moment + interval '1 second' * CASE
         WHEN starts THEN coalesce(seconds, 0)
         -- This file has only days, the latest play first. At one instant, a day's plays would be taken for a backlog.
         WHEN format = 'Netflix' THEN 60 * (row_number() OVER (PARTITION BY user_id, moment ORDER BY line DESC) - 1)
         ELSE 0 END AS ended_at,
       i.runtime_seconds IS NULL AND sum(seconds) OVER (PARTITION BY user_id, v.item_id) < 120 AS is_glimpse
FROM import_viewings v, taste.items i, import_options
WHERE role = 'events' AND i.server_id = server AND i.item_id = v.item_id
ORDER BY 1, seconds DESC, moment DESC;
INSERT INTO import_report
SELECT 12, count(*), 'rows were skipped: under two minutes of a title' FROM import_events WHERE is_glimpse;
DELETE FROM import_events WHERE is_glimpse;

-- A rating says that a title was seen. The list of ratings outranks a diary, and a later entry an earlier one.
CREATE TEMP TABLE import_verdicts ON COMMIT DROP AS
SELECT user_id, item_id, min(ref) AS ref, coalesce(min(moment), 'epoch') AS first_moment, max(moment) AS last_moment,
       bool_or(role = 'events') AS has_event,
       CASE WHEN bool_or(is_episode) THEN NULL WHEN count(stars) > 0 THEN 'rating'
            WHEN bool_or(role = 'likes') THEN 'like' END AS kind,
       (array_agg(stars ORDER BY role = 'seen' DESC, moment DESC NULLS LAST) FILTER (WHERE stars IS NOT NULL))[1]
         AS stars
FROM import_viewings GROUP BY user_id, item_id;
ANALYZE import_events, import_verdicts (has_event);

CREATE TEMP VIEW import_plays AS
SELECT session_id, user_id, item_id, seconds, ended_at, true AS is_event FROM import_events
UNION ALL
SELECT 'import:' || user_id || ':' || ref, user_id, item_id, NULL, first_moment, false
FROM import_verdicts WHERE NOT has_event;

CREATE TEMP TABLE import_held ON COMMIT DROP AS
SELECT session_id, user_id, item_id FROM taste.sessions, import_options
WHERE server_id = server AND user_id IN (SELECT user_id FROM import_users);
ANALYZE import_held;

-- A title that the server has gained since an earlier import takes over that import's plays and feedback.
WITH moved AS (
  SELECT h.*, p.item_id AS heir FROM import_held h JOIN import_plays p USING (session_id)
  WHERE EXISTS (TABLE import_held) AND p.item_id <> h.item_id
), superseded AS (
  DELETE FROM taste.feedback f USING moved m, import_options
  WHERE (f.server_id, f.user_id, f.item_id) = (server, m.user_id, m.item_id) AND starts_with(f.item_id, 'import:')
)
UPDATE taste.sessions s SET item_id = heir FROM moved m, import_options
WHERE s.server_id = server AND s.session_id = m.session_id;

-- A play that was resumed has grown since.
UPDATE taste.sessions s SET played_seconds = e.seconds, ended_at = e.ended_at FROM import_events e, import_options
WHERE s.server_id = server AND s.session_id = e.session_id
  AND (e.seconds > s.played_seconds OR e.ended_at > s.ended_at AND e.seconds IS NOT DISTINCT FROM s.played_seconds);

-- A diary's dated plays replace the bare mark of an earlier import.
DELETE FROM taste.sessions s USING import_verdicts v, import_options
WHERE v.has_event AND s.server_id = server AND s.session_id = 'import:' || v.user_id || ':' || v.ref;

-- That a title was seen adds nothing to a play that is already known.
WITH added AS (
  INSERT INTO taste.sessions
  SELECT server, session_id, user_id, item_id, seconds, ended_at FROM import_plays p, import_options
  WHERE NOT EXISTS (SELECT FROM import_held h WHERE h.session_id = p.session_id)
    AND NOT EXISTS (SELECT FROM import_held h WHERE NOT is_event AND (h.user_id, h.item_id) = (p.user_id, p.item_id))
  RETURNING 1
)
INSERT INTO import_report SELECT 4, count(*), 'plays were loaded' FROM added;
INSERT INTO import_report
SELECT 5, (SELECT count(*) FROM import_plays) - amount, 'plays were known already' FROM import_report WHERE place = 4;

-- A later word on a title stands.
WITH written AS (
  INSERT INTO taste.feedback AS f
  SELECT server, user_id, item_id, kind, coalesce(last_moment, first_moment), stars
  FROM import_verdicts, import_options WHERE kind IS NOT NULL
  ON CONFLICT (server_id, user_id, item_id) DO UPDATE
  SET (kind, created_at, stars) = (excluded.kind, excluded.created_at, excluded.stars)
  WHERE f.created_at <= excluded.created_at AND (f.kind, f.stars) IS DISTINCT FROM (excluded.kind, excluded.stars)
  RETURNING kind
)
INSERT INTO import_report SELECT 6, count(*), kind || 's were loaded' FROM written GROUP BY kind;

INSERT INTO import_report
SELECT 7, count(DISTINCT user_id), 'users: ' || array_to_string((array_agg(DISTINCT user_id))[:8], ', ')
         || CASE WHEN count(DISTINCT user_id) > 8 THEN ', …' ELSE '' END
FROM import_users WHERE user_id IS NOT NULL;

-- A pooler gives this connection to someone else.
DROP VIEW import_plays, import_viewings, import_readings;
DROP FUNCTION pg_temp.import_type, pg_temp.import_match, pg_temp.import_time;
