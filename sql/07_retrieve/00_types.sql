-- One of a user's titles, as method auto remembers it. Only those that they liked are kept.
CREATE TYPE _taste.remembered AS (
  title_key int,
  place int,          -- how many liked titles are later than this one
  tied int,           -- how many share its time, itself included
  theme int,
  part int,
  min_age int,
  is_enjoyed boolean, -- so that a reason may name it
  is_shared boolean,  -- watched on a family night
  weight float8,      -- how much it says of the user, whenever it was watched
  pull float8,        -- its weight, less as it lies further back
  item_id text,
  kind text,
  story int[],
  traits int[],
  trait_weights real[]
);

-- What one signal adds to a few titles: to the title with each of these keys, its lift times `factor`. `from_key` is
-- the user's title that it comes from, where there is just one.
CREATE TYPE _taste.bonus AS (signal text, from_key int, keys int[], lifts real[], factor real);

-- A title scores (its item vector · vector) - mean + lift_by_key[title_key], and more if the pack lacks it.
CREATE TYPE _taste.user_vector AS (
  vector halfvec,
  mean float8,
  lift_by_key real[],         -- the bonuses, added up
  bonuses _taste.bonus[],
  stretch float8,             -- the part of its score that is added for a title that the pack could not have known
  titles _taste.remembered[],
  gains vector,               -- what the sum of their cues was multiplied by, to make `vector`
  trait_gain float8,          -- and that of their traits, to make those bonuses
  interests int[],            -- these four are for the rerank stage: see _taste.leanings
  kinds text[],
  begun int[],
  mature_kept float8
);

-- A title that a list starts from.
CREATE TYPE _taste.seed AS (item_id text, embedding vector);
