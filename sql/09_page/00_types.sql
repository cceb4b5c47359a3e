-- A candidate in the rerank stage, with its score so far and the facts that the rules go by.
CREATE TYPE _taste.standing AS (
  score float8,
  theme int,
  part int,   -- NULL if it is in no story, or may stand alone
  is_mature boolean,
  kind text,
  story int[],
  candidate _taste.candidate
);
