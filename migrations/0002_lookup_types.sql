-- The values that the engine's functions pass to each other.

-- lower() must know every script, whatever locale the database was created with.
DO $$
BEGIN
  CREATE COLLATION taste._unicode (provider = icu, locale = 'und');
EXCEPTION WHEN feature_not_supported THEN
  CREATE COLLATION taste._unicode (locale = 'C.UTF-8');
END $$;

-- The facts about one title in a history. None of them changes as time passes.
CREATE TYPE taste._watched AS (
  item_id text,
  last_played timestamptz, -- or when the feedback was given, if it was never played
  seconds real,
  completion float8,       -- NULL: never played
  episodes int,            -- NULL: not a series
  feedback text
);

CREATE TYPE taste._viewing AS (user_id text, history taste._watched[]);

-- A row on its way to a page.
CREATE TYPE taste._pick AS (
  item_id text,
  score float8,
  similarity float8,
  based_on text[],
  cause text,              -- which sentence explains it; NULL until it is described
  source text,
  work text,
  name text,
  type text
);

CREATE TYPE taste._scored AS (item_id text, kind text, franchise text, interest int, score real);

-- A title that a list starts from.
CREATE TYPE taste._seed AS (item_id text, weight float8, embedding vector);

-- A title of the history, as the blend sees it.
CREATE TYPE taste._term AS (
  item_id text,
  title_key int,
  place int,
  weight float8,
  recent float8,
  interest int,            -- NULL: counts toward every interest
  content halfvec,
  genre halfvec,
  era int,
  franchise text
);

-- A user's side of the blend. Scales and arrays already hold the signals' weights.
CREATE TYPE taste._query AS (
  weights jsonb,
  crowd_fold int,          -- NULL: crowd signals are off
  terms taste._term[],
  interests halfvec[],
  content_lengths float8[], -- what each interest was divided by
  content_scale float8,
  content_mean float8,
  genre halfvec,
  genre_length float8,
  genre_scale float8,
  genre_mean float8,
  era real[],
  era_scale float8,
  linked_keys int[],       -- in ascending order
  next real[],
  next_scale float8,
  together real[],
  together_scale float8,
  sequel real[],
  sequel_scale float8,
  fresh_since date,
  fresh_scale float8,
  common_stems text[]
);

-- Which vectors a server uses at this moment.
CREATE TYPE taste._space AS (
  builtin boolean,
  generation int,          -- NULL: nothing stored matches this space
  titles int,
  kinds text[],
  shortlists boolean       -- too large to compare every vector
);

-- One call: what was asked, who may see what, and whatever its sources have loaded so far.
CREATE TYPE taste._request AS (
  server_id int,
  fold int,
  config jsonb,
  space taste._space,
  kind text,
  skip int,
  wanted int,
  depth int,
  filter_sql text,
  filter_operands jsonb,
  user_id text,
  method text,
  libraries text[],
  excluded_libraries text[],
  max_age int,
  blocked_tags text[],
  refused text[],          -- hidden or disliked
  barred text[],           -- played, or otherwise not to be offered
  buried text[],
  stored text,             -- what is stored for the user is 'current', 'behind' or, if NULL, of no use
  prepared text,           -- the source that the fields below are loaded for
  history taste._watched[],
  profile vector,
  seeds taste._seed[],
  targets vector[],
  avoided vector[],
  query taste._query,
  liked text[],
  disliked text[],
  members text[],
  words text,
  as_of timestamptz,
  since timestamptz
);

CREATE TYPE taste._item_change AS (
  server_id int,
  item_id text,
  is_title boolean,        -- before or after the write
  wants_vector boolean,
  brings_vector boolean,
  text_changed boolean,
  title_changed boolean,
  history_changed boolean,
  vector_changed boolean,
  vector_cleared boolean,
  vector_replaced boolean,
  had_vector boolean,
  dimensions int
);

-- One held-out user's candidates: each signal's share, and whether they went on to watch it.
CREATE TYPE taste._trial AS (shares vector[], hits boolean[], ideal float8);
