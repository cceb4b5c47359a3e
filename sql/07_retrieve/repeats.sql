-- How likely the user is to want each of their titles again now: by how often they have had it, fading, how often
-- anyone has it again, whether it is in season, and whether it is due. What is seldom had again, or is regular and not
-- yet due, is left out.
CREATE OR REPLACE FUNCTION _taste.repeat_chances(request _taste.request) RETURNS TABLE (item_id text, chance float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH had AS (
    SELECT h.item_id, times_had, greatest(_taste.day((request).as_of) - 1 - last_had, 0) AS days,
           -- Their own repeats are evidence too, worth half a buyer's rate each.
           (2 * r.rate + times_had - 1) / (times_had + 1) AS rate, r.regularity,
           greatest((last_had - first_had) / nullif(times_had - 1, 0)::float8, 1) AS own_gap,
           coalesce(CASE WHEN times_had > 2 THEN nullif(last_had - first_had, 0) / (times_had - 1.0) END, r.gap, 1)
             AS gap,
           1 + coalesce((SELECT trending FROM _taste.title((request).server_id, h.item_id) t JOIN _taste.crowd_titles c
                           ON (c.server_id, c.fold, c.title_key) = (t.server_id, (request).fold, t.title_key)), 0)
                             AS sales
    FROM unnest((request).history) h, LATERAL (
      SELECT rate, gap, regularity FROM unnest(ARRAY[h.item_id, '']) id, LATERAL (
        SELECT * FROM _taste.repeats
        WHERE item_id = id AND server_id = (request).server_id AND fold = (request).fold OFFSET 0) learned
      UNION ALL SELECT 0.3, NULL, 0 LIMIT 1) r -- the title's, else the server's, else a guess
    WHERE times_had > 0 AND feedback IS DISTINCT FROM 'ignore' OFFSET 0
  ), timed AS (
    SELECT *, 1 - regularity * _taste.decay((days / (0.7 * gap)) ^ 4, 1) AS due,
           1 / greatest(200, 3 * gap * regularity) AS fade, sales / avg(sales) OVER () AS season
    FROM had
  )
  -- The times are taken to be evenly spread, so their faded count is a geometric series.
  SELECT item_id, due * season ^ 0.8 * rate ^ 0.25 * (
           _taste.decay(days, fade) * (1 - _taste.decay(own_gap * times_had, fade)) / (1 - _taste.decay(own_gap, fade))
         ) ^ 0.8
  FROM timed WHERE rate >= 0.05 AND due >= 0.25
$$;

-- The request, with the titles that the user may want again no longer barred.
CREATE OR REPLACE FUNCTION _taste.with_repeats(request _taste.request) RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.barred := ARRAY(SELECT unnest(request.barred) EXCEPT SELECT item_id FROM _taste.repeat_chances(request));
  RETURN request;
END $$;

CREATE OR REPLACE FUNCTION _taste.again(request _taste.request, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT _taste.as_candidate(item_id, chance, 'again') FROM _taste.repeat_chances(request)
               ORDER BY chance DESC, item_id LIMIT depth);
END $$;
