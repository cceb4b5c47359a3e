-- A lookup reads a title in one probe, and scans a cell as arrays. The installer fills taste._cell_vectors.

-- A copy, since a renamed table would keep the names of its constraints.
CREATE TABLE taste._former_item_vectors AS TABLE taste._item_vectors;
DROP TABLE taste._item_vectors CASCADE;

-- All that a lookup needs of a title, some of it copied from taste._titles and taste._links. A column is reached
-- through those before it, so the long ones come last.
CREATE TABLE taste._item_vectors (
  server_id int NOT NULL,
  fold int NOT NULL,
  cell int NOT NULL,             -- see taste._cells
  title_key int NOT NULL,
  pack_gap real NOT NULL,        -- see taste._pack_gap
  listed boolean NOT NULL,
  is_predicted boolean NOT NULL, -- too new to have viewers, so its crowd's blocks are predicted
  stands_alone boolean NOT NULL, -- a later part that many watch without the earlier ones
  together_on date,
  theme int,
  part int,
  pack_number int,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  story int[],
  traits int[],
  trait_weights real[],
  genres halfvec,
  era halfvec,
  content halfvec,
  pack_cue halfvec,
  sequence_cue halfvec,
  audience halfvec,              -- the direction of its targets: who watches it
  trait_vector sparsevec,
  companion_keys int[],
  vector halfvec NOT NULL        -- a block for each signal
) WITH (toast_tuple_target = 8160);
-- Otherwise a short value is stored packed, and copied on every read.
ALTER TABLE taste._item_vectors
  ALTER genres SET STORAGE PLAIN, ALTER era SET STORAGE PLAIN, ALTER trait_vector SET STORAGE PLAIN;

INSERT INTO taste._item_vectors
SELECT server_id, v.fold, cell, v.title_key, pack_gap, v.listed, is_predicted, stands_alone, together_on, theme, part,
       pack_number, v.kind, item_id, story, traits, trait_weights, genres, era, content, pack_cue, sequence_cue,
       audience, trait_vector, (SELECT companion_keys FROM taste._links l WHERE (l.server_id, l.fold, l.title_key)
                                  = (v.server_id, v.fold, v.title_key)), vector
FROM taste._former_item_vectors v JOIN taste._titles USING (server_id, item_id);
DROP TABLE taste._former_item_vectors;

ALTER TABLE taste._item_vectors ADD PRIMARY KEY (item_id, server_id, fold);
CREATE INDEX ON taste._item_vectors (item_id, server_id, fold) WHERE story IS NOT NULL;
CREATE INDEX ON taste._item_vectors (title_key, server_id, fold);
CREATE INDEX ON taste._item_vectors (server_id, fold);

-- A cell's item vectors, as many to a row as fit on a page. An array is scanned in half the time of as many rows.
CREATE TABLE taste._cell_vectors (
  server_id int NOT NULL,
  fold int NOT NULL,
  cell int NOT NULL,
  width int NOT NULL, -- each title is here twice: whole, and as its content alone, for a search by cosine
  pack_gap real NOT NULL,
  kind text COLLATE "C" NOT NULL,
  title_keys int[] NOT NULL,
  item_ids text[] NOT NULL,
  vectors halfvec[] NOT NULL
) WITH (toast_tuple_target = 8160);
CREATE INDEX ON taste._cell_vectors (server_id, fold, width, cell);
ALTER TABLE taste._cell_vectors
  ALTER title_keys SET STORAGE PLAIN, ALTER item_ids SET STORAGE PLAIN, ALTER vectors SET STORAGE PLAIN;

ALTER TABLE taste._models ADD width int; -- of an item vector
UPDATE taste._models m SET width = vector_dims(centre) FROM taste._cells c
WHERE (c.server_id, c.fold) = (m.server_id, m.fold);
