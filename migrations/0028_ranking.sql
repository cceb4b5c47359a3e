-- A title has one cue, and a signal one scale. Nothing that an app wrote is touched, and the next refresh learns each
-- server's model again. Until then lists come from the profiles and the counts of viewers, which stay.
TRUNCATE _taste.models, _taste.blocks, _taste.item_vectors, _taste.cells, _taste.cell_vectors, _taste.lists;
UPDATE _taste.refresh_state SET crowd_due = true, fitted_at = NULL WHERE true;

ALTER TABLE _taste.models ADD centre vector; -- the item vector of an average title that nobody has watched

ALTER TABLE _taste.blocks DROP mean, DROP covariance,
  ADD width int NOT NULL,
  ADD scale real NOT NULL DEFAULT 0; -- 1 over the usual spread of the signal's scores

DROP TABLE _taste.item_vectors CASCADE;
-- All that a lookup needs of a title, some of it copied from _taste.titles and _taste.links. A column is reached
-- through those before it, so the long ones come last.
CREATE TABLE _taste.item_vectors (
  server_id int NOT NULL,
  fold int NOT NULL,
  cell int NOT NULL,             -- see _taste.cells
  title_key int NOT NULL,
  pack_gap real NOT NULL,        -- see _taste.pack_gap
  listed boolean NOT NULL,       -- whether a scan reads it, which it does of one copy of each work
  is_predicted boolean NOT NULL, -- too new to have viewers, so its crowd's blocks are predicted
  stands_alone boolean NOT NULL, -- a later part that many watch without the earlier ones
  together_on date,
  theme int,
  part int,
  pack_number int,
  min_age int,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  story int[],
  traits int[],
  trait_weights real[],
  genres halfvec,
  cue halfvec NOT NULL,          -- what having had the title says of a user, in the same blocks as `vector`
  vector halfvec NOT NULL,       -- a block for each signal
  content halfvec,
  audience halfvec,              -- the direction of its targets: who watches it
  trait_vector sparsevec,
  companion_keys int[],
  PRIMARY KEY (item_id, server_id, fold)
) WITH (toast_tuple_target = 8160);
-- Otherwise a short value is stored packed, and copied on every read.
ALTER TABLE _taste.item_vectors ALTER genres SET STORAGE PLAIN, ALTER trait_vector SET STORAGE PLAIN;
CREATE INDEX ON _taste.item_vectors (title_key, server_id, fold);
CREATE INDEX ON _taste.item_vectors (server_id, fold);
CREATE INDEX item_vectors_in_stories ON _taste.item_vectors (server_id, fold) WHERE story IS NOT NULL;

-- Whether a stored list came from one pass of the retrieval, and so can serve a call with a filter.
ALTER TABLE _taste.lists ADD is_one_pass boolean NOT NULL;

-- A profile's sums were kept in units of 128.
UPDATE _taste.profiles
SET fading = fading * array_fill(128, ARRAY[coalesce(vector_dims(fading), 1)])::vector,
    lasting = lasting * array_fill(128, ARRAY[coalesce(vector_dims(lasting), 1)])::vector
WHERE true;
