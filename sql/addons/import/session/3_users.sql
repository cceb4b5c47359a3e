-- Whose viewing each row is.

-- A data frame that has one gap writes its whole numbers as 1.0.
UPDATE import_rows
SET ref = regexp_replace(ref, '^([0-9]+)[.]0$', E'\\1'), user_id = regexp_replace(user_id, '^([0-9]+)[.]0$', E'\\1')
WHERE ref LIKE '%.0';

CREATE TEMP TABLE import_users ON COMMIT DROP AS
SELECT given, max(user_name) AS name, given AS user_id
FROM (SELECT coalesce(user_id, '') AS given, user_name FROM import_rows JOIN import_files USING (file)
      WHERE role <> 'titles') named
GROUP BY given;

-- --user names the owner of a file that has no users or only one, and picks one from a file that has several.
SELECT _taste.refuse(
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
SELECT server, user_id, name FROM import_users, import_options
WHERE user_id IS NOT NULL AND name IS NOT NULL AND NOT _taste.is_forgotten(server, user_id, NULL)
ON CONFLICT DO NOTHING;

-- An erased user's old rows go before their titles are stored, which would show what they watched.
WITH erased AS MATERIALIZED (
  SELECT given, user_id, server FROM import_users, import_options WHERE _taste.is_forgotten(server, user_id, NULL)
), dropped AS (
  DELETE FROM import_rows r USING erased e, import_files f
  WHERE e.given = coalesce(r.user_id, '') AND f.file = r.file AND f.role <> 'titles'
    AND _taste.is_forgotten(server, e.user_id, pg_temp.import_time(moment))
  RETURNING 1
)
INSERT INTO import_report
SELECT 13, count(*), 'rows were skipped: of an erased user, and not dated after that' FROM dropped;
