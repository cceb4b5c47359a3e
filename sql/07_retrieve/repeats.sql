-- How likely the user is to want each of their titles again now: by how often and how lately they have had it, its
-- appeal to those who had it, and whether it is due. The title is the copy or the variant that they last had.
-- A repeat needs evidence: that they have had it twice, or that others have it again. Outside a shop, a title that too
-- few have had to tell gets the benefit of the doubt. What they gave up on or rated badly never comes back.
CREATE OR REPLACE FUNCTION _taste.repeat_chances(request _taste.request) RETURNS TABLE (item_id text, chance float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH had AS (
    SELECT h.item_id, times_had, r.appeal, r.regularity,
           greatest(_taste.day((request).as_of) - 1 - last_had, 0) AS days, last_had - first_had AS span,
           coalesce(CASE WHEN times_had > 2 THEN nullif(last_had - first_had, 0) / (times_had - 1)::float8 END,
                    r.gap, 1) AS gap
    FROM unnest((request).history) h, LATERAL (
      -- The work's own row, or else the server's, or else a guess.
      SELECT learned.* FROM unnest(ARRAY[(SELECT title_key FROM _taste.title((request).server_id, h.item_id)), 0]) key,
        LATERAL (SELECT is_repeated, appeal, gap, regularity FROM _taste.repeats
                 WHERE title_key = key AND server_id = (request).server_id AND fold = (request).fold OFFSET 0) learned
      UNION ALL SELECT NULL, 0.75, NULL, 0 LIMIT 1) r
    WHERE times_had > 0 AND (times_had > 1 OR coalesce(r.is_repeated, NOT _taste.is_shop((request).config)))
      AND (feedback IS NULL OR feedback = 'like' OR stars >= 2.5 AND feedback = 'rating')
      AND (_taste.is_shop((request).config) OR completion >= 0.5)
    OFFSET 0 -- worked out once, not once for each use
  ), timed AS (
    -- A work that is had at regular gaps is not due until most of a gap has passed, and does not fade within a few.
    SELECT *, 1 - regularity * _taste.decay((days / (0.7 * gap)) ^ 4, 1) AS due,
           _taste.decay(days + span / 2.0, 1 / greatest(300, 3 * gap * regularity)) AS freshness
    FROM had
  )
  SELECT item_id, due * appeal * (times_had * freshness) ^ 0.55 FROM timed WHERE due >= 0.25
$$;

-- The request, with the titles that the user may want again no longer barred, except for copies of those `left_out`.
CREATE OR REPLACE FUNCTION _taste.with_repeats(request _taste.request, left_out text[] DEFAULT NULL)
RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.repeatable := ARRAY(
    SELECT item_id FROM _taste.repeat_chances(request)
    WHERE left_out IS NULL OR item_id NOT IN (SELECT unnest(_taste.with_copies(request.server_id, left_out))));
  RETURN request;
END $$;

CREATE OR REPLACE FUNCTION _taste.again(request _taste.request, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT _taste.as_candidate(item_id, chance, 'again') FROM _taste.repeat_chances(request)
               ORDER BY chance DESC, item_id LIMIT depth);
END $$;
