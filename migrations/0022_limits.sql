-- taste.users becomes the one home of a user's limits.

-- Limits that were kept under a hash of the user's id move there. Where no table still holds the id, the row's id is
-- the hash, until the user has a row again.
WITH known AS (
  SELECT server_id, user_id FROM taste.sessions UNION SELECT server_id, user_id FROM taste.feedback
  UNION SELECT server_id, user_id FROM taste.impressions UNION SELECT server_id, user_id FROM taste.users
  UNION SELECT server_id, user_id FROM _taste.follow_remains
)
INSERT INTO taste.users (server_id, user_id, libraries, max_rating, blocked_tags, private, method, language)
SELECT f.server_id, coalesce(known.user_id, '#' || encode(user_hash, 'hex')), libraries, max_rating,
       coalesce(blocked_tags, '{}'), private IS TRUE, own ->> 'method', own ->> 'language'
FROM _taste.forgotten f
LEFT JOIN known ON known.server_id = f.server_id AND sha256(convert_to(known.user_id, 'UTF8')) = user_hash
               AND octet_length(known.user_id) <= 800
LEFT JOIN _taste.follow_remains r ON (r.target, r.server_id, r.id) = ('users', known.server_id, known.user_id)
WHERE (libraries IS NOT NULL OR max_rating IS NOT NULL OR blocked_tags <> '{}' OR private)
  -- These stood in for a followed row that cannot be read. The follow now shuts such a user out itself.
  AND NOT (forgotten_at IS NULL AND libraries IS NOT DISTINCT FROM '{}' AND blocked_tags IS NULL AND EXISTS (
    SELECT FROM _taste.follow_skips s JOIN _taste.follows USING (follow_id)
    WHERE target = 'users' AND sha256(convert_to(s.id, 'UTF8')) = user_hash))
ON CONFLICT DO NOTHING;

-- What is left says when each user was erased. `ahead` holds the dates of erased rows that were not before that time.
DELETE FROM _taste.forgotten WHERE forgotten_at IS NULL;
ALTER TABLE _taste.forgotten DROP libraries, DROP max_rating, DROP blocked_tags, DROP private,
  ALTER forgotten_at SET NOT NULL, ADD ahead timestamptz[];

-- Users whose limits have changed at their source, and have not been copied to taste.users yet. The empty id stands for
-- everyone. Rows are only appended, so that no writer waits for another or conflicts with one. `is_rewritten` says
-- that this user's row was inserted or updated there.
CREATE TABLE _taste.stale_limits (
  user_id text NOT NULL,
  source int NOT NULL,
  is_rewritten boolean NOT NULL DEFAULT false
);
CREATE INDEX ON _taste.stale_limits (user_id);
ALTER TABLE _taste.stale_limits REPLICA IDENTITY FULL;

-- The add-on's function that reads such a user's row from its source.
ALTER TABLE _taste.addon_steps ADD user_row text;

-- What user_id did until merged_at belongs to into_user_id.
CREATE TABLE _taste.merged_users (
  server_id int,
  user_id text,
  merged_at timestamptz,
  into_user_id text NOT NULL,
  PRIMARY KEY (user_id, server_id, merged_at)
);
CREATE INDEX ON _taste.merged_users (into_user_id);

-- The built-in age ratings, which the installer writes. The two ages differ where a category has no clear age.
CREATE TABLE _taste.age_ratings (
  key text PRIMARY KEY,
  system text NOT NULL,
  title_age int NOT NULL,
  limit_age int NOT NULL
);
CREATE INDEX ON _taste.age_ratings (limit_age) WHERE limit_age < title_age;
