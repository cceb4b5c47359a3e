-- A row of the home screen. Its heading is the template shelf_<kind>, with the name `about` in it.
CREATE TYPE taste._shelf AS (kind text, about text, titles taste._candidate[]);
