-- The cells after the first pass that could still hold a title with this score: those whose mean is within so many
-- standard deviations of it. With no score to beat, or with exact_scoring, that is all of them.
-- Watched titles have cells of their own, below 0. Their scores have an exponential tail, so the best of a cell lies
-- farther out by the logarithm of its size.
CREATE OR REPLACE FUNCTION taste._cells_in_reach(
  cells taste._cell[], score float8, deviation float8, watched_deviation float8, config jsonb)
RETURNS taste._cell[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_reach constant float8 := 3;   -- one title in 700 lies farther out
  v_small constant float8 := 60;  -- watched titles in a cell for which that is enough
  v_tail constant float8 := 2;    -- deviations more for e times as many
  v_score float8 := CASE WHEN NOT (config -> 'exact_scoring')::boolean THEN score - 1e-6 END;
BEGIN
  RETURN ARRAY(
    SELECT c FROM unnest(cells) c
    WHERE NOT is_first AND (mean + CASE WHEN cell > 0 THEN v_reach * deviation
      ELSE (v_reach + v_tail * ln(greatest(titles / v_small, 1))) * watched_deviation END < v_score) IS NOT TRUE);
END $$;
