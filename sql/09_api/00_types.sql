-- A row of the home screen, before it is filled. Its sources rank the titles that pass its filter. Its heading is the
-- template shelf_<kind>, with the name `about` in it.
CREATE TYPE taste._shelf AS (kind text, about text, sources text[], filter jsonb, subject taste._subject);
