-- For each title, those that are most often watched within a few places of it, strongest first.
-- A title looks only at its own neighbours in the histories that hold it, so the pairs are never all in memory.
-- Plays with equal times stand in an order that is random for each viewer, so their links point both ways alike.
-- `keys` turns the log's numbers into title keys.
CREATE OR REPLACE FUNCTION _taste.learn_links(log _taste.log, keys int[], config jsonb)
RETURNS TABLE (title_key int, linked_keys int[], weights real[], companion_keys int[], companion_weights real[])
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 2e6 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_span constant float8 := 6;       -- places over which a link falls to 1/e
  v_backward constant float8 := 0.3; -- the part of a link that also points back
  v_damping constant float8 := 0.1;  -- the power of its viewers that divides a linked title, since a hit is near all
  v_places constant int := 12;       -- how far apart in a history two titles are still linked
  v_kept constant int := 100;        -- links for each title
  v_least int := (config -> 'min_viewers')::int;
  v_titles int[] := log.titles;
  v_shares real[] := log.shares;
  v_sizes float8[] := ARRAY(SELECT _taste.smoothed(unnest(log.totals)));
  v_damped float8[] := ARRAY(SELECT unnest(v_sizes) ^ v_damping);
  v_by_gap float8[] := ARRAY(
    SELECT _taste.decay(abs(gap), 1 / v_span) * CASE WHEN gap < 0 THEN v_backward ELSE 1 END
    FROM generate_series(-v_places, v_places) gap);
BEGIN
  RETURN QUERY
  WITH histories AS (
    SELECT (sum(length) OVER (ORDER BY ordinality))::int AS last_play, length
    FROM unnest(log.lengths) WITH ORDINALITY l (length)
  ), stretches AS (
    SELECT v_titles[play] AS title, array_agg(play) AS plays,
           array_agg(greatest(play - v_places, last_play - length + 1)) AS starts,
           array_agg(least(play + v_places, last_play)) AS ends
    FROM histories, generate_series(last_play - length + 1, last_play) play GROUP BY 1
    ORDER BY count(*) -- the hash table below is cleared for each title, and never shrinks
  )
  SELECT keys[title], best.*
  FROM stretches, LATERAL (
    WITH pairs AS (
      SELECT play, generate_series(first, last) AS other_play FROM unnest(plays, starts, ends) s (play, first, last)
    ), summed AS (
      SELECT v_titles[other_play] AS other, count(*) AS viewers,
             sum(v_by_gap[other_play - play + v_places + 1] * v_shares[play] * v_shares[other_play]) AS weight
      FROM pairs WHERE other_play <> play GROUP BY 1
    ), strongest AS (
      SELECT * FROM summed WHERE weight > 0 ORDER BY weight DESC, other LIMIT v_kept
    )
    SELECT array_agg(keys[other]), array_agg((ln(1 + weight) / v_damped[other])::real),
           array_agg(keys[other]) FILTER (WHERE viewers >= v_least),
           -- A cosine, so that a title that everyone watches is no companion of everything.
           array_agg((viewers / sqrt(v_sizes[title] * v_sizes[other]))::real) FILTER (WHERE viewers >= v_least)
    FROM strongest) best;
END $$;
