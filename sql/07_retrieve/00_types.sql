-- One of the titles that a user liked, as method auto remembers it.
CREATE TYPE _taste.remembered AS (
  title_key int,
  place int,     -- how many liked titles are later than this one
  tied int,      -- how many share its time, itself included
  theme int,
  part int,
  min_age int,
  weight float8, -- how much it says of the user, whenever it was watched
  pull float8,   -- its weight, less as it lies further back
  kind text,
  story int[],
  traits int[],
  trait_weights real[]
);

-- One that a reason may name, with what the model holds of it.
CREATE TYPE _taste.citable AS (
  pull float8,
  title_key int,
  place int,
  is_shared boolean, -- watched on a family night
  is_had boolean,    -- by a play or a purchase
  is_liked boolean,  -- by a like or a rating
  part int,
  pack_number int,
  item_id text,
  cue halfvec,
  trait_vector sparsevec,
  story int[],
  traits int[],
  genres halfvec,
  content halfvec,
  audience halfvec
);

-- What one signal adds to a few titles: to the title with each of these keys, its lift times `factor`. `from_key` is
-- the user's title that it comes from, where there is just one.
CREATE TYPE _taste.bonus AS (signal text, from_key int, keys int[], lifts real[], factor real);

-- A title scores (its item vector · vector) - mean + its bonuses, and more if the pack lacks it.
CREATE TYPE _taste.user_vector AS (
  vector halfvec,
  mean float8,
  bonuses _taste.bonus[],
  stretch float8,    -- the part of its score that is added for a title that the pack could not have known

  interests int[],   -- for the rerank stage: see _taste.leanings
  kinds text[],
  begun int[],
  mature_kept float8,

  citable _taste.citable[], -- for the reasons
  pull float8,       -- of all the titles that they liked
  gains vector,      -- what the sum of their cues was multiplied by, to make `vector`
  trait_gain float8  -- and that of their traits, to make those bonuses
);

-- A title that a list starts from.
CREATE TYPE _taste.seed AS (item_id text, embedding vector);
