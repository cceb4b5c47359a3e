-- One held-out user's candidates: each signal's shares under the prior, and the places of those that they went on to
-- watch. `worth` is 1 over the gain of a perfect list.
CREATE TYPE _taste.trial AS (shares vector[], hits int[], worth float8);
