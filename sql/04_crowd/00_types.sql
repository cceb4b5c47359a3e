-- What a model learns from: histories laid end to end, each oldest first. Titles are numbered from 1, with no gaps.
CREATE TYPE _taste.log AS (
  titles int[],
  shares real[],
  lengths int[], -- of each history
  totals real[]  -- each title's shares, added up
);

-- The plays that a pack learns from, each viewer's oldest first. Viewers and items are numbered from 1.
CREATE TYPE _taste.pooled AS (viewers int[], items int[], shares real[], servers int[], item_ids text[]);
