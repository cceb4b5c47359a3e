-- A row of the home screen. Its heading is the template shelf_<kind>, with the name `about` in it.
CREATE TYPE _taste.shelf AS (kind text, about text, titles _taste.candidate[]);
