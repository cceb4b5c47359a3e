-- The functions that run a follow's query live here, and belong to the role that declared it.
CREATE SCHEMA IF NOT EXISTS taste_follow;
COMMENT ON SCHEMA taste_follow IS 'Functions that taste.follow writes. See the view taste.follows.';

-- A follow that was ended keeps its row, so that one of the same name takes over what it wrote.
CREATE TABLE taste._follows (
  follow_id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL UNIQUE,
  target text NOT NULL,
  is_active boolean NOT NULL DEFAULT false,
  query text,
  declared_by text,
  columns text[],  -- of the target, that the query gives
  keep text[],     -- those where a NULL leaves our value as it is
  watched text[],  -- tables, by their full names
  reads jsonb,     -- the columns that the query reads, by table
  is_repairing boolean NOT NULL DEFAULT false,
  repaired_at timestamptz,
  repaired_ids int
);

-- The rows that each follow wrote. Feedback is followed by user, so it also needs its item and its kind.
CREATE TABLE taste._followed (
  follow_id int,
  server_id int,
  id text,
  item text,
  kind text,
  PRIMARY KEY (follow_id, id, server_id, item)
);

-- Ids to look at again, or with NULL all. Triggers add gaps, and a repair turns them into its batches.
CREATE TABLE taste._follow_gaps (
  follow_id int NOT NULL,
  ids text[],
  error text,
  is_batch boolean NOT NULL DEFAULT false,
  retries int NOT NULL DEFAULT 0
);

CREATE TABLE taste._follow_skips (
  follow_id int NOT NULL,
  id text NOT NULL,
  error text NOT NULL,
  misfit_server int -- only its vector was left out, which is not of this server's dimension
);
CREATE INDEX ON taste._follow_skips (follow_id, id);

-- Users whom a follow must not bring back. Their limit stays, since the app's no longer reaches us.
CREATE TABLE taste._forgotten (
  server_id int,
  user_hash bytea,
  forgotten_at timestamptz NOT NULL DEFAULT now(),
  libraries text[],
  PRIMARY KEY (server_id, user_hash)
);

-- The Streamystats adapter becomes five follows, which take over all that it had copied.
INSERT INTO taste._follows (name, target)
SELECT 'Streamystats ' || target, target FROM unnest('{servers,users,items,sessions,feedback}'::text[]) target
WHERE EXISTS (SELECT FROM taste._streamystats_servers);

INSERT INTO taste._followed
SELECT follow_id, server_id, id, item, kind
FROM (SELECT 'servers', server_id, server_id::text, '', NULL FROM taste.servers
      UNION ALL SELECT 'users', server_id, user_id, '', NULL FROM taste.users
      UNION ALL SELECT 'items', server_id, item_id, '', NULL FROM taste.items
      UNION ALL SELECT 'sessions', server_id, session_id, '', NULL FROM taste.sessions
      UNION ALL SELECT 'feedback', server_id, user_id, item_id, kind FROM taste.feedback WHERE kind = 'hide'
     ) copied (target, server_id, id, item, kind)
JOIN taste._follows USING (target) JOIN taste._streamystats_servers USING (server_id);

-- The installer declares them once their functions are there.
DO $$
BEGIN
  PERFORM set_config('pg_taste.streamystats', host_schema, true) FROM taste._streamystats;
END $$;
DROP TABLE taste._streamystats, taste._streamystats_servers, taste._streamystats_gaps, taste._adapters;
