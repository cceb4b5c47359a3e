-- A search by words: its request, and the titles whose text changed since the refresh, indexed now.
CREATE TYPE _taste.search AS (request _taste.request, stemming regconfig, pending_ids text[], pending tsvector[]);

-- A word or phrase of a query. `loose` also matches the longer words that an unfinished one begins.
CREATE TYPE _taste.query_word AS (whole tsquery, loose tsquery);
