-- Replaces what the ranker derives. Nothing that an app wrote is touched, and the next refresh fills the new tables.
-- Until then lists come from the profiles and the counts of viewers, which stay.

DROP TABLE taste._titles, taste._rare_traits, taste._unit_vectors, taste._vector_cells, taste._crowds,
           taste._crowd_titles, taste._links, taste._points, taste._point_cells, taste._spreads, taste._lists CASCADE;
DELETE FROM taste._refresh_state WHERE true; -- pg-safeupdate refuses a statement with no WHERE
DELETE FROM taste._borrowers WHERE true;
ALTER TABLE taste._refresh_state ADD changed_plays bigint NOT NULL DEFAULT 0, ADD listed_version bigint;
ALTER TABLE taste._viewers DROP lists_judged_on;
ALTER TABLE taste._item_marks
  ADD wants_vector boolean NOT NULL DEFAULT false, -- its text is newer than its vector
  ADD brings_vector boolean NOT NULL DEFAULT false;

UPDATE taste._catalogues SET axes = NULL WHERE true;
ALTER TABLE taste._catalogues
  DROP cells, DROP has_vector_cells, DROP trait_places, DROP trait_rarities,
  ADD duals halfvec[],      -- turn a vector into the query whose product with a title's content follows their cosine
  ADD mean_cosine real,     -- between two titles
  ADD genre_places jsonb,   -- of the commonest genres, in a title's genre vector
  ADD genre_rarities real[],
  ADD mean_genres halfvec;
ALTER TABLE taste._catalogues ALTER duals SET STORAGE EXTERNAL;

-- What the catalogue says of each title.
CREATE TABLE taste._titles (
  server_id int NOT NULL,
  title_key int NOT NULL, -- shared by the copies of a work: the lowest of their own keys
  own_key int NOT NULL,
  year int,
  theme int,              -- the place of its first genre
  added_on date NOT NULL,
  listed boolean NOT NULL,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  content halfvec,
  genres halfvec,
  era halfvec,
  labels int[],           -- its people, its tags and its rarer genres, hashed
  traits int[],           -- those of them that another title has too
  trait_weights real[],
  trait_vector sparsevec,
  stem text,              -- its name without number or subtitle
  collections text[],
  story int[],            -- the keys of its franchise's parts, in order
  part int,
  pack_number int,
  PRIMARY KEY (server_id, item_id)
);
-- Led by their own column, so that stale statistics cannot make one index pass for another.
CREATE INDEX ON taste._titles (title_key, server_id);
CREATE INDEX ON taste._titles (server_id, pack_number) WHERE pack_number IS NOT NULL;
-- Otherwise a short vector is stored packed, and copied on every read.
ALTER TABLE taste._titles ALTER content SET STORAGE PLAIN, ALTER genres SET STORAGE PLAIN, ALTER era SET STORAGE PLAIN;

-- The titles that have each trait, strongest first.
CREATE TABLE taste._traits (
  server_id int,
  trait int,
  titles int NOT NULL,
  title_keys int[] NOT NULL,
  weights real[] NOT NULL,
  PRIMARY KEY (trait, server_id)
) WITH (toast_tuple_target = 8160);

-- Fold 0 is the model in use. Fitting and evaluation build others from earlier plays, and drop them before they commit.
CREATE TABLE taste._models (
  server_id int,
  fold int,
  version uuid NOT NULL DEFAULT gen_random_uuid(),
  viewers int NOT NULL,
  fitted jsonb,
  centroids halfvec[],       -- which give a title its cell
  regression vector[],       -- from a title's features to what the server's viewers would say of it
  PRIMARY KEY (server_id, fold)
);
ALTER TABLE taste._models ALTER centroids SET STORAGE EXTERNAL, ALTER regression SET STORAGE EXTERNAL;

-- What the crowd says of each title that enough people watched. Each list is strongest first.
CREATE TABLE taste._crowd_titles (
  server_id int,
  fold int,
  title_key int,
  popular real NOT NULL,
  trending real NOT NULL,
  together_on date, -- the day on which most of a small server watched it
  cue halfvec,
  target halfvec,
  PRIMARY KEY (server_id, fold, title_key)
);
ALTER TABLE taste._crowd_titles ALTER cue SET STORAGE PLAIN, ALTER target SET STORAGE PLAIN;

-- Companions are the titles that min_viewers people watched along with this one.
CREATE TABLE taste._links (
  server_id int,
  fold int,
  title_key int,
  linked_keys int[],
  weights real[],
  companion_keys int[],
  companion_weights real[],
  PRIMARY KEY (server_id, fold, title_key)
) WITH (toast_tuple_target = 8160);

-- Each title as one vector, with a block for each signal. This is the table that a list scans.
CREATE TABLE taste._item_vectors (
  server_id int NOT NULL,
  fold int NOT NULL,
  cell int NOT NULL,             -- see taste._cells
  title_key int NOT NULL,
  pack_gap real NOT NULL,        -- see taste._pack_gap
  listed boolean NOT NULL,
  is_predicted boolean NOT NULL, -- too new to have viewers, so its crowd's blocks are predicted
  stands_alone boolean NOT NULL, -- a later part that many watch without the earlier ones
  vector halfvec NOT NULL,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  together_on date,
  pack_cue halfvec,
  sequence_cue halfvec,
  audience halfvec,              -- the direction of its targets: who watches it
  PRIMARY KEY (item_id, server_id, fold)
);
CREATE INDEX ON taste._item_vectors (cell, server_id, fold, kind) WHERE listed;
CREATE INDEX ON taste._item_vectors (title_key, server_id, fold);
CREATE INDEX ON taste._item_vectors (server_id, fold);
ALTER TABLE taste._item_vectors ALTER vector SET STORAGE PLAIN, ALTER pack_cue SET STORAGE PLAIN,
  ALTER sequence_cue SET STORAGE PLAIN, ALTER audience SET STORAGE PLAIN;

-- Groups of like item vectors, each with their mean. Cell 0 holds the most watched titles, or all of a small catalogue.
CREATE TABLE taste._cells (
  server_id int,
  fold int,
  cell int,
  titles int NOT NULL,
  centre halfvec NOT NULL,
  kind text COLLATE "C",
  PRIMARY KEY (server_id, fold, kind, cell)
);
ALTER TABLE taste._cells ALTER centre SET STORAGE PLAIN;

-- Where each signal's block stands in a server's item vectors, and how it varies over the catalogue.
CREATE TABLE taste._blocks (
  server_id int,
  fold int,
  signal text,
  start int NOT NULL,
  mean vector,
  covariance vector[],
  PRIMARY KEY (server_id, fold, signal)
);
ALTER TABLE taste._blocks ALTER covariance SET STORAGE EXTERNAL;

-- The cache: the head of a user's list for one kind of title or for all, and its first page as finished rows.
CREATE TABLE taste._lists (
  server_id int,
  user_id text,
  kind text,
  version bigint NOT NULL,
  edition int NOT NULL,
  first_rows taste.recommendation[] NOT NULL,
  item_ids text[] NOT NULL,
  scores float8[] NOT NULL,
  sources text[] NOT NULL,
  PRIMARY KEY (server_id, user_id, kind)
) WITH (toast_tuple_target = 8160);

-- The engine's one list of what add-ons have it call. Names, since pg_upgrade refuses regproc columns.
CREATE TABLE taste._addon_steps (name text PRIMARY KEY, start text, step text, advice text);
