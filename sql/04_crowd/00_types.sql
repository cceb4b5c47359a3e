-- One viewer's liking of one title, as a model learns from it. Viewers are numbered from the latest active, and titles
-- from 1 with no gaps. `place` counts back through the viewer's history.
CREATE TYPE _taste.liking AS (viewer int, title int, place int, share real, moment timestamptz);

-- What a model learns from: histories laid end to end, each oldest first.
CREATE TYPE _taste.log AS (
  titles int[],
  shares real[],
  tied int[],    -- how many plays of its history have the same time as each, itself included
  lengths int[], -- of each history
  totals real[]  -- each title's shares, added up
);

-- The likings that a pack learns from. Their titles are numbers of the items that follow.
CREATE TYPE _taste.pooled AS (likings _taste.liking[], servers int[], item_ids text[]);
