-- A call is four small values, each built in the file of its name.

-- Where: one server as it is now.
CREATE TYPE taste._scope AS (
  server_id int,
  fold int,                 -- 0, or the crowd that a fit or an evaluation built from earlier plays
  config jsonb,
  space taste._space,
  excluded_libraries text[],
  as_of timestamptz         -- the moment at which trends are measured
);

-- Who asks: their limits, and what they have watched. A visitor has no user_id and no limits.
CREATE TYPE taste._asker AS (
  user_id text,
  method text,
  libraries text[],
  max_age int,
  blocked_tags text[],
  language text,
  played text[],            -- or liked, or ignored: no discovery
  only_liked text[],        -- and never played
  refused text[],           -- hidden or disliked
  history taste._watched[], -- what shapes the ranking
  is_whole boolean,         -- whether that is all of the user's history
  is_stored boolean         -- whether it is what the last refresh saw
);

-- What for.
CREATE TYPE taste._goal AS (
  kind text,
  filter_sql text,
  filter_operands jsonb,
  barred text[],            -- played, or otherwise not to be offered
  buried text[]
);

-- Which page: the rows after `skip`, up to rank `wanted`.
CREATE TYPE taste._window AS (skip int, wanted int);
