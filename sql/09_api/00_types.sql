-- A row of the home screen, before it is filled. Its sources rank the titles that pass its filter.
CREATE TYPE taste._shelf AS (kind text, heading text, sources text[], filter jsonb, subject taste._subject);
