-- A title of a history, as the signals see it.
CREATE TYPE taste._term AS (
  title_key int,
  place int,      -- 0 for the latest title that was no bounce, 1 for the one before, and so on
  year int,
  theme int,
  share float8,   -- its completion, at most 1
  weight float8,  -- its weight in the profile
  recent float8,  -- its share, stressed by how late it is
  item_id text,
  content halfvec,
  traits halfvec,
  era halfvec,
  rare_traits int[],
  rare_weights real[],
  siblings int[],
  part int,
  pack_cue halfvec
);

-- One signal's side of a query: a block to multiply the same block of a point by, bonuses for a few titles, or both.
CREATE TYPE taste._part AS (
  signal text,
  block vector,
  keys int[],     -- ascending
  bonuses real[],
  placed halfvec, -- once standardised: the block in its place, with zeros around it
  mean float8     -- taken off its product
);

-- What a list scores titles with: point · vector - mean + the title's bonus.
CREATE TYPE taste._query AS (vector halfvec, mean float8, keys int[], bonuses real[], parts taste._part[]);

CREATE TYPE taste._scored AS (item_id text, score float8, theme int, franchise int);

-- A cell with its titles' mean score, and whether a scan's first pass covers it.
CREATE TYPE taste._cell AS (kind text, cell int, titles int, mean float8, is_first boolean);

-- A title that a list starts from.
CREATE TYPE taste._seed AS (item_id text, weight float8, embedding vector);

-- A row on its way to a page.
CREATE TYPE taste._pick AS (
  item_id text,
  score float8,
  similarity float8,
  based_on text[],
  cause text,     -- which sentence explains it; NULL until it is described
  source text,
  work text,
  name text,
  type text
);

-- A search by words: who asks and what for, and the titles whose text changed since the refresh, indexed now.
CREATE TYPE taste._search AS (
  scope taste._scope,
  asker taste._asker,
  goal taste._goal,
  stemming regconfig,
  pending_ids text[],
  pending tsvector[]
);
