-- A search by words: its request, and the titles whose text changed since the refresh, indexed now.
CREATE TYPE _taste.search AS (request _taste.request, stemming regconfig, pending_ids text[], pending tsvector[]);

-- Some words of a query, by their places in it, that name a type, a genre or a time. Filler wants nothing.
CREATE TYPE _taste.phrase AS (first int, last int, wanted tsquery, is_synonym boolean);

-- A word of a query. `loose` also matches the longer words that an unfinished one begins.
CREATE TYPE _taste.query_word AS (whole tsquery, loose tsquery);

-- A query, read into its parts.
CREATE TYPE _taste.query AS (
  typed text,                -- all of it, folded
  narrowing tsquery,         -- its types, genres and years
  lenient tsquery,           -- the same, but each is also met by its own words, since "family" may be part of a plot
  rest text,                 -- what is left without those
  story text,                -- the query, or else its rest, without the number that it ends in
  part int,                  -- and that number
  words _taste.query_word[], -- those of the rest that carry meaning
  is_complete boolean        -- whether a title has all of them
);
