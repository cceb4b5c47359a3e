-- Turns the rows into plays, likes and dislikes. Ids come from what a row says, so a second import adds nothing twice.

CREATE TEMP TABLE import_users ON COMMIT DROP AS
SELECT given, max(user_name) AS name, given AS user_id
FROM (SELECT coalesce(user_id, '') AS given, user_name FROM import_rows JOIN import_files USING (file)
      WHERE role <> 'titles') named
GROUP BY given;

-- --user names the owner of a file that has no users or only one, and picks one from a file that has several.
SELECT taste._refuse(
  CASE WHEN viewer IS NULL THEN 'the file does not say whose viewing it is'
       ELSE format('the file has several users, and %L is none of them', viewer) END,
  CASE WHEN viewer IS NULL THEN 'Pass --user with the id to load it under.'
       ELSE format('Leave --user out to load them all, or pass one of: %s.', array_to_string(users[:20], ', ')) END)
FROM import_options, LATERAL (SELECT array_agg(given ORDER BY given) FILTER (WHERE given <> '') AS users,
                                     bool_or(given = '') AS has_nameless FROM import_users) u
WHERE viewer IS NULL AND has_nameless AND users IS NULL OR cardinality(users) > 1 AND viewer <> ALL (users);
UPDATE import_users SET user_id = CASE WHEN given IN ('', viewer) OR others = 1 THEN viewer END
FROM import_options, (SELECT count(*) FROM import_users WHERE given <> '') n (others)
WHERE viewer IS NOT NULL OR given = '';
ANALYZE import_users;

INSERT INTO import_report
SELECT 11, count(*), 'rows were skipped: of another user, or of none'
FROM import_rows r JOIN import_files USING (file) JOIN import_users u ON u.given = coalesce(r.user_id, '')
WHERE EXISTS (SELECT FROM import_users WHERE user_id IS NULL) AND u.user_id IS NULL AND role <> 'titles';
INSERT INTO taste.users (server_id, user_id, name)
SELECT server, user_id, name FROM import_users, import_options WHERE user_id IS NOT NULL AND name IS NOT NULL
ON CONFLICT DO NOTHING;

-- A file has few distinct ratings, so each is read once.
CREATE TEMP TABLE import_ratings ON COMMIT DROP AS
SELECT file, rating, CASE WHEN value / stars BETWEEN 0 AND 5 THEN nullif(value, 0) / stars ELSE taste._refuse_cell(
         line, 'a rating', rating, habits, format('Use a number from 0 to %s.', stars * 5))::float8 END AS stars
FROM (SELECT file, rating, min(line) AS line FROM import_rows WHERE rating IS NOT NULL GROUP BY 1, 2) given
JOIN import_files USING (file),
     CAST(taste._read_cell(rating, 'a rating', 'double precision', false, line, habits) AS float8) value;
ANALYZE import_ratings;

CREATE TEMP VIEW import_viewings AS
SELECT u.user_id, t.item_id, ref, role, starts, t.type = 'Episode' AS is_episode, s.stars,
       CASE WHEN moment ~ '^[0-9]{9,10}$' THEN to_timestamp(moment::float8) ELSE taste._read_cell(
         coalesce(moment, logged), 'a date', 'timestamp with time zone', role = 'events', line, habits)::timestamptz
       END AS moment,
       CASE WHEN seconds IS NOT NULL
            THEN greatest(taste._read_cell(seconds, 'seconds', 'integer', false, line, habits)::int, 0) END AS seconds
FROM import_rows r JOIN import_files USING (file) JOIN import_titles t USING (ref)
JOIN import_users u ON u.given = coalesce(r.user_id, '') LEFT JOIN import_ratings s USING (file, rating)
WHERE role <> 'titles' AND t.item_id IS NOT NULL AND u.user_id IS NOT NULL;

-- With no runtime to measure it against, any play would count in full. So a title needs two minutes in all.
CREATE TEMP TABLE import_events ON COMMIT DROP AS
SELECT DISTINCT ON (1) 'import:' || md5((user_id, ref, extract(epoch FROM moment))::text) AS session_id,
       user_id, v.item_id,
       seconds, moment + CASE WHEN starts THEN coalesce(seconds, 0) ELSE 0 END * interval '1 second' AS ended_at,
       i.runtime_seconds IS NULL AND sum(seconds) OVER (PARTITION BY user_id, v.item_id) < 120 AS is_glimpse
FROM import_viewings v, taste.items i, import_options
WHERE role = 'events' AND i.server_id = server AND i.item_id = v.item_id
ORDER BY 1, seconds DESC;
INSERT INTO import_report
SELECT 12, count(*), 'rows were skipped: under two minutes of a title' FROM import_events WHERE is_glimpse;
DELETE FROM import_events WHERE is_glimpse;

-- A rating says that a title was seen. 4.5 stars of 5 or more is a like, and 2 or fewer a dislike.
CREATE TEMP TABLE import_verdicts ON COMMIT DROP AS
SELECT user_id, item_id, min(ref) AS ref, coalesce(min(moment), 'epoch') AS first_moment, max(moment) AS last_moment,
       bool_or(role = 'events') AS has_event,
       CASE WHEN bool_or(is_episode) THEN NULL
            WHEN bool_or(role = 'likes')
              OR coalesce(max(stars) FILTER (WHERE role = 'seen'), max(stars)) >= 4.5 THEN 'like'
            WHEN coalesce(max(stars) FILTER (WHERE role = 'seen'), max(stars)) <= 2 THEN 'dislike' END AS kind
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
  SELECT server, user_id, item_id, kind, coalesce(last_moment, first_moment) FROM import_verdicts, import_options
  WHERE kind IS NOT NULL
  ON CONFLICT (server_id, user_id, item_id) DO UPDATE SET (kind, created_at) = (excluded.kind, excluded.created_at)
  WHERE f.created_at <= excluded.created_at AND f.kind <> excluded.kind
  RETURNING kind
)
INSERT INTO import_report SELECT 6, count(*), kind || 's were loaded' FROM written GROUP BY kind;

INSERT INTO import_report
SELECT 7, count(DISTINCT user_id), 'users: ' || array_to_string((array_agg(DISTINCT user_id))[:8], ', ')
         || CASE WHEN count(DISTINCT user_id) > 8 THEN ', …' ELSE '' END
FROM import_users WHERE user_id IS NOT NULL;

-- A pooler gives this connection to someone else.
DROP VIEW import_plays, import_viewings, import_readings;
DROP FUNCTION pg_temp.import_type, pg_temp.import_match;
