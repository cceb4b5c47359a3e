-- A title of a history, as the signals that lift a few titles see it.
CREATE TYPE _taste.recent AS (
  title_key int,
  place int,     -- 0 for the latest title that was no bounce, 1 for the one before, and so on
  theme int,
  part int,
  weight float8, -- how much it says of the user, whenever it was watched
  kind text,
  traits int[],
  trait_weights real[],
  story int[]
);

-- A history as the signals see it: a weighted sum for each block, and the titles that the user liked.
CREATE TYPE _taste.evidence AS (
  titles int,
  content vector,
  genres vector,
  era vector,
  pack vector,
  sequence vector,
  pack_share float8, -- how much of the history the pack knows
  liked _taste.recent[],
  begun int[]
);

-- What one signal adds to a title's score: its product with a block of the item vector, less `mean`, or else its
-- bonus times `factor`. A signal may have many terms.
CREATE TYPE _taste.term AS (signal text, start int, block vector, mean float8, keys int[], bonuses real[], factor real);

-- All terms together. A title scores its item vector · vector - mean + bonuses[title_key], and more if the pack lacks
-- it.
CREATE TYPE _taste.user_vector AS (
  vector halfvec,
  mean float8,
  bonuses real[],
  terms _taste.term[],
  stretch float8,    -- the part of its score that is added for a title that the pack could not have known
  interests int[],   -- themes, where the user has several distinct ones
  kinds text[],      -- one for each title that they liked, where the list can mix kinds
  begun int[],       -- the first key of each story that they have begun
  mature_kept float8 -- the part of its lead that a title for teenagers or adults keeps
);

-- A title that a list starts from.
CREATE TYPE _taste.seed AS (item_id text, embedding vector);
