-- One call. _taste.request fills the first two groups of fields, and _taste.load_user the third.
CREATE TYPE _taste.request AS (
  server_id int,
  fold int,                 -- 0, or the model that a fit or an evaluation built from earlier plays
  config jsonb,
  space _taste.space,
  excluded_libraries text[],
  as_of timestamptz,        -- the moment at which trends are measured
  viewers int,              -- whom the model learned from; NULL until a refresh has made one
  fitted jsonb,
  width int,                -- of an item vector
  last_key int,             -- the highest title key
  pack_id int,
  pack_viewers int,
  pinned text[],            -- by curation, first to last
  buried text[],
  has_boosts boolean,
  version bigint,           -- of all the above
  config_hash bigint,       -- of the settings and tables that a refresh derives from

  kind text,
  skip int,
  wanted int,               -- the last rank of the page
  sought text,              -- a work at which the list may end
  filter_sql text,
  filter_operands jsonb,
  is_curated boolean,       -- whether curation, boosts and fatigue apply
  is_for_group boolean,
  among text[],             -- the only titles to list; NULL: any
  examples text[],          -- the titles that the list starts from: one title, the liked ones, or a cart
  avoided text[],           -- the disliked examples
  words text,               -- of a search
  embedding vector,         -- of a search
  since timestamptz,        -- the start of the window of a trend

  user_id text,
  method text,
  language text,
  libraries text[],
  max_age int,
  also_rated text[],        -- the keys of ratings that pass whatever their age
  blocked_tags text[],
  history _taste.watched[], -- what shapes the ranking
  reread _taste.watched[],  -- its rows that plays since the refresh have made; NULL if it differs in any other way
  outdated _taste.watched[], -- the stored rows that those replace
  refused text[],           -- hidden or disliked
  barred text[],            -- played, or otherwise not to be offered
  repeatable text[],        -- barred, but wanted again: just these items, and not their other variants
  has_impressions boolean
);

-- A title on its way to a page.
CREATE TYPE _taste.candidate AS (
  item_id text,
  score float8,
  source text,
  similarity float8,
  work text,                -- set by the filter stage
  cause text,               -- set by the explain stage: the template of its reason,
  cited text,               -- the user's title that bears it out,
  label text,               -- the person, tag or genre that it names,
  based_on text[]           -- and the user's titles that lift it most
);
