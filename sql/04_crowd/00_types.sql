-- What a model learns from: histories laid end to end, each oldest first. Titles are numbered from 1, with no gaps.
CREATE TYPE taste._log AS (
  titles int[],
  shares real[],
  lengths int[], -- of each history
  totals real[]  -- each title's shares, added up
);
