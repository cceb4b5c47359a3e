-- Replaces what the ranker derives. Nothing that an app wrote is touched, and the next refresh fills the new tables.
-- Until then lists come from the vectors and the counts of viewers, which stay.

DROP TABLE taste._titles, taste._crowds, taste._links, taste._peers, taste._lists CASCADE;
-- Types that hold no stored data are defined in sql/.
DROP TYPE taste._request, taste._query, taste._term, taste._seed, taste._scored, taste._pick, taste._space,
          taste._viewing, taste._item_change, taste._trial CASCADE;
DELETE FROM taste._refresh_state;

ALTER TYPE taste._watched ADD ATTRIBUTE first_played timestamptz;

ALTER TABLE taste._viewers
  ADD plays int NOT NULL DEFAULT 0,
  ADD lists_judged_on bigint, -- see taste._judging_stamp
  ALTER history SET STORAGE EXTENDED;
UPDATE taste._viewers SET plays = cardinality(played), list_due = false;
ALTER TABLE taste._viewers DROP played, DROP refused;

-- A small server's words are scanned: indexing them would cost more than it saves.
ALTER TABLE taste._texts ADD indexed boolean NOT NULL DEFAULT false, ADD source_hash uuid;
CREATE INDEX ON taste._texts (source_hash);
DROP INDEX taste._texts_lexemes_idx;
UPDATE taste._texts SET lexemes = regexp_replace(lexemes::text, '(^| )''-?[0-9]+/', '\1''', 'g')::tsvector;
CREATE INDEX ON taste._texts USING gin (lexemes) WHERE indexed;
CREATE INDEX ON taste._texts (server_id) WHERE NOT indexed;

DROP INDEX taste._vocabulary_server_id_reverse_idx;
CREATE INDEX ON taste._vocabulary (server_id, reverse(word)) WHERE word NOT LIKE '0x0%';

UPDATE taste._catalogues SET axes = NULL, cells = NULL;
ALTER TABLE taste._catalogues
  DROP shortlists, DROP kind_counts, DROP common_stems, DROP genre_names, DROP era_counts, DROP duals, DROP genre_axes,
  DROP sample_content, DROP sample_genre, DROP era_kernels,
  ADD centre vector,          -- the mean of the vectors, along the axes
  ADD cosine_spread real,     -- the standard deviation of the cosine between two titles
  ADD trait_places jsonb,     -- each genre's place, commonest first
  ADD trait_rarities real[],
  ADD keeps_text_vectors boolean NOT NULL DEFAULT true,
  ADD has_vector_cells boolean NOT NULL DEFAULT false;
ALTER TABLE taste._catalogues ALTER keeps_text_vectors SET DEFAULT false;

-- The latest moment since which min_viewers people have watched a title.
ALTER TABLE taste._audiences ADD quorum_since timestamptz;
UPDATE taste._audiences SET quorum_since = times[viewers + 1 - coalesce((
  SELECT (settings -> 'min_viewers')::int FROM taste._overrides o
  WHERE settings ? 'min_viewers' AND (o.server_id IS NULL OR o.server_id = _audiences.server_id)
  ORDER BY o.server_id LIMIT 1), 3)];
ALTER TABLE taste._audiences DROP last_played;
CREATE INDEX ON taste._audiences (server_id, fold, quorum_since);

-- The items of the plays that made a mark. NULL: anything may have changed.
ALTER TABLE taste._user_marks ADD played_items text[];

-- What the catalogue says of each title.
CREATE TABLE taste._titles (
  server_id int NOT NULL,
  title_key int NOT NULL,
  cell int NOT NULL,
  year int,
  theme int,                  -- the place of its first genre
  added_on date NOT NULL,
  listed boolean NOT NULL,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  content halfvec,
  traits halfvec,
  era halfvec,
  rare_traits int[],
  rare_weights real[],
  franchise text,
  siblings int[],             -- the keys of its franchise's titles
  PRIMARY KEY (server_id, item_id)
);
CREATE INDEX ON taste._titles (title_key, server_id);
-- Otherwise a short vector is stored packed, and copied on every read.
ALTER TABLE taste._titles ALTER content SET STORAGE PLAIN, ALTER traits SET STORAGE PLAIN, ALTER era SET STORAGE PLAIN;

-- The titles with each genre that is too rare for a place in taste._titles.traits.
CREATE TABLE taste._rare_traits (
  server_id int,
  trait int,
  title_keys int[] NOT NULL,
  weights real[] NOT NULL,
  PRIMARY KEY (server_id, trait)
) WITH (toast_tuple_target = 8160);

-- A large catalogue's vectors at half precision, out of TOAST wherever they fit a page, and in the order of their cells.
CREATE TABLE taste._unit_vectors (
  server_id int,
  cell int NOT NULL,
  added_on date NOT NULL,
  kind text COLLATE "C" NOT NULL,
  item_id text,
  embedding halfvec NOT NULL,
  PRIMARY KEY (server_id, item_id)
) WITH (toast_tuple_target = 8160);
CREATE INDEX ON taste._unit_vectors (cell, server_id, kind);

CREATE TABLE taste._vector_cells (
  server_id int,
  cell int,
  titles int NOT NULL,
  kind text COLLATE "C",
  centre halfvec NOT NULL,
  PRIMARY KEY (server_id, kind, cell)
) WITH (toast_tuple_target = 8160);

CREATE TABLE taste._crowds (
  server_id int,
  fold int,
  viewers int NOT NULL,
  fitted jsonb,
  borrowing vector[],         -- what a new title's features say of the viewers that it will have
  PRIMARY KEY (server_id, fold)
);
ALTER TABLE taste._crowds ALTER borrowing SET STORAGE EXTERNAL;

-- What the crowd says of each title that enough people watched.
CREATE TABLE taste._crowd_titles (
  server_id int,
  fold int,
  title_key int,
  popular real NOT NULL,
  trending real NOT NULL,
  finish real NOT NULL,
  cue halfvec,
  target halfvec,
  PRIMARY KEY (server_id, fold, title_key)
);
ALTER TABLE taste._crowd_titles ALTER cue SET STORAGE PLAIN, ALTER target SET STORAGE PLAIN;

-- Each list is strongest first. Companions are the titles that min_viewers people watched along with this one.
CREATE TABLE taste._links (
  server_id int,
  fold int,
  title_key int,
  next_keys int[],
  next_weights real[],
  near_keys int[],
  near_weights real[],
  companion_keys int[],
  companion_weights real[],
  PRIMARY KEY (server_id, fold, title_key)
) WITH (toast_tuple_target = 8160);

-- Each listed title as one vector: a block for each signal. This is the table that a list scans.
CREATE TABLE taste._points (
  server_id int NOT NULL,
  fold int NOT NULL,
  cell int NOT NULL,
  title_key int NOT NULL,
  theme int,
  franchise int,
  borrows boolean NOT NULL,
  point halfvec NOT NULL,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  PRIMARY KEY (server_id, fold, item_id)
);
ALTER TABLE taste._points ALTER point SET STORAGE PLAIN;
-- Led by their own column, so that stale statistics cannot make one index pass for another.
CREATE INDEX ON taste._points (cell, server_id, fold, kind);
CREATE INDEX ON taste._points (title_key, server_id, fold);

CREATE TABLE taste._point_cells (
  server_id int,
  fold int,
  cell int,
  titles int NOT NULL,
  centre halfvec NOT NULL,
  kind text COLLATE "C",
  PRIMARY KEY (server_id, fold, kind, cell)
);
ALTER TABLE taste._point_cells ALTER centre SET STORAGE PLAIN;

-- Each block's mean and covariance over the catalogue, from which a user's signal is standardised with no scan.
CREATE TABLE taste._spreads (
  server_id int,
  fold int,
  signal text,
  mean vector NOT NULL,
  covariance vector[] NOT NULL,
  PRIMARY KEY (server_id, fold, signal)
);
ALTER TABLE taste._spreads ALTER covariance SET STORAGE EXTERNAL;

-- The head of a user's list for one kind of title or for all, and its first page as it was shown.
CREATE TABLE taste._lists (
  server_id int,
  user_id text,
  kind text,
  row_count int NOT NULL,
  first_rows taste.recommendation[] NOT NULL,
  causes text[] NOT NULL,
  item_ids text[] NOT NULL,
  scores real[] NOT NULL,
  PRIMARY KEY (server_id, user_id, kind)
);
