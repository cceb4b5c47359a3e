-- A row is one edition of a pack, and never changes. A replaced edition stays until no server borrows it.
CREATE TABLE taste._packs (
  pack_id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  is_current boolean NOT NULL,
  viewers int NOT NULL,
  titles int NOT NULL,
  credit text,
  fingerprint text NOT NULL,
  is_learned boolean NOT NULL, -- here, and not read from a file
  server_ids int[],            -- NULL: all
  keep_current boolean NOT NULL,
  made_at timestamptz NOT NULL DEFAULT now()
);
CREATE UNIQUE INDEX ON taste._packs (name) WHERE is_current;

-- Numbered from 1, most watched first. A foreign key would fail a parallel restore of the extension.
CREATE TABLE taste._pack_titles (
  pack_id int,
  number int,
  viewers int NOT NULL,
  year int,
  cue halfvec NOT NULL,
  target halfvec NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  name_key text,
  keys text[] NOT NULL,
  PRIMARY KEY (pack_id, number)
);

-- The edition that a server's titles were last matched to, and each title's number in it.
CREATE TABLE taste._borrowers (server_id int PRIMARY KEY, pack_id int NOT NULL);
ALTER TABLE taste._titles ADD pack_number int;
CREATE INDEX ON taste._titles (server_id, pack_number) WHERE pack_number IS NOT NULL;

-- A point gains the pack's blocks.
TRUNCATE taste._points, taste._point_cells, taste._spreads, taste._crowds, taste._lists, taste._refresh_state;
