-- Which vectors a server uses at this moment.
CREATE TYPE taste._space AS (
  builtin boolean,
  generation int,   -- NULL: nothing stored matches this space
  titles int,
  kinds text[],     -- largest first
  has_cells boolean -- whether taste._unit_vectors holds these vectors
);
