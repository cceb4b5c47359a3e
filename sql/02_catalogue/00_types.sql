-- Which vectors a server uses at this moment.
CREATE TYPE _taste.space AS (
  builtin boolean,
  generation int,   -- NULL: nothing stored matches this space
  titles int,
  kinds text[]      -- largest first
);

-- What a title is known by outside its server. Titles with the same `work` are known to be copies.
CREATE TYPE _taste.identity AS (id text, work text, kind text, keys text[], name_key text, year int);
