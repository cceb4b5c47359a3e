-- What the companion remembers between polls. None of it is viewing: plays and feedback go to pg_taste's own tables
-- alone, so taste.forget_user leaves nothing to erase here. Every file of this folder is safe to run again.
CREATE SCHEMA IF NOT EXISTS taste_companion;

CREATE TABLE IF NOT EXISTS taste_companion.servers (
  server_id int PRIMARY KEY,
  kind text NOT NULL,
  remote_id text NOT NULL,
  cursor jsonb, -- the state of the catalogue at the last poll, in the adapter's terms
  pack_source text,
  UNIQUE (kind, remote_id)
);

-- A library's titles, or its episodes.
CREATE TABLE IF NOT EXISTS taste_companion.parts (
  server_id int REFERENCES taste_companion.servers ON DELETE CASCADE,
  library_id text,
  holds text,
  setup text, -- a hash
  read_at timestamptz,
  resume_at int NOT NULL DEFAULT 0, -- how far an unfinished read has come
  needs_count boolean NOT NULL DEFAULT false, -- whether items may have been deleted
  is_empty boolean NOT NULL DEFAULT false, -- whether it came back empty, although it had items
  PRIMARY KEY (server_id, library_id, holds)
);

-- Which libraries list an item. Two libraries that name one folder share its items.
CREATE TABLE IF NOT EXISTS taste_companion.items (
  server_id int,
  item_id text,
  library_id text,
  holds text NOT NULL,
  work_ids text[], -- the provider ids by which a title's copies are found
  PRIMARY KEY (server_id, item_id, library_id)
);
CREATE INDEX IF NOT EXISTS items_of_work ON taste_companion.items USING gin (work_ids) WITH (fastupdate = off)
WHERE work_ids IS NOT NULL;

CREATE TABLE IF NOT EXISTS taste_companion.people (
  server_id int REFERENCES taste_companion.servers ON DELETE CASCADE,
  user_id text,
  rights text, -- a hash
  is_shut_out boolean NOT NULL DEFAULT false,
  made_private boolean NOT NULL DEFAULT false, -- whether `private` was set by the companion, and not by an admin
  sees_every_library boolean NOT NULL DEFAULT false,
  has_own_rules boolean NOT NULL DEFAULT false,
  listed_at timestamptz, -- when the server last listed all their titles. NULL: they are taken to see none.
  cursor jsonb, -- the state of the catalogue when it last listed any
  viewing_read_at timestamptz,
  PRIMARY KEY (server_id, user_id)
);

-- The titles that the server does not list for a person. A new or edited one is pending until the server is asked.
CREATE TABLE IF NOT EXISTS taste_companion.barred (
  server_id int,
  user_id text,
  item_id text,
  is_pending boolean NOT NULL,
  PRIMARY KEY (server_id, user_id, item_id)
);

CREATE TABLE IF NOT EXISTS taste_companion.playlists (
  server_id int REFERENCES taste_companion.servers ON DELETE CASCADE,
  user_id text,
  item_type text, -- Movie, Series or Mixed
  playlist_id text,
  stamp text, -- a hash of its name and the time that it was made
  name_option text, -- the name that the admin asked for, if any
  entries text[], -- what it held after our last write
  is_writing boolean NOT NULL DEFAULT false, -- if so, an entry that is missing may be our own doing
  basis text, -- a hash of what the entries were chosen from
  making jsonb, -- only while it is being made: its name, and the ids of the playlists that were there before
  PRIMARY KEY (server_id, user_id, item_type)
);

-- The server_id that mirrors a media server: at first the lowest that has no items. One that was deleted from
-- taste.servers is read again from nothing, and keeps its playlists.
CREATE OR REPLACE FUNCTION taste_companion.server_for(server_kind text, remote text, server_name text) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
  v_server int;
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('pg_taste companion', 0));
  INSERT INTO taste_companion.servers (server_id, kind, remote_id)
  SELECT min(id), server_kind, remote
  FROM generate_series(1, 1 + (SELECT count(*)::int FROM taste.servers)
                            + (SELECT count(*)::int FROM taste_companion.servers)) id
  WHERE NOT EXISTS (SELECT FROM taste.items WHERE server_id = id)
    AND id NOT IN (SELECT server_id FROM taste_companion.servers)
  ON CONFLICT DO NOTHING;
  SELECT server_id INTO v_server FROM taste_companion.servers WHERE kind = server_kind AND remote_id = remote;

  INSERT INTO taste.servers (server_id, name) VALUES (v_server, server_name) ON CONFLICT DO NOTHING;
  IF FOUND THEN
    UPDATE taste_companion.servers SET cursor = NULL, pack_source = NULL WHERE server_id = v_server;
    DELETE FROM taste_companion.parts WHERE server_id = v_server;
    DELETE FROM taste_companion.items WHERE server_id = v_server;
    DELETE FROM taste_companion.people WHERE server_id = v_server;
    DELETE FROM taste_companion.barred WHERE server_id = v_server;
  END IF;
  RETURN v_server;
END $$;
