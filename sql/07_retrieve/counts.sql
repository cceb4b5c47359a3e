-- Retrieval that is the same for every user.

-- The titles that enough people watched for it to be said. A trend is over after ten half-lives without a viewer.
CREATE OR REPLACE FUNCTION _taste.audience(request _taste.request)
RETURNS TABLE (item_id text, viewers int, heat float8, is_trending boolean, quorum_since timestamptz,
               times timestamptz[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT ((request).config -> 'min_viewers')::int AS least_viewers,
           ((request).config -> 'trending_half_life_days')::float8 AS half_life
  )
  SELECT a.item_id, a.viewers,
         -- Floats raise on underflow.
         exp(greatest(a.log_heat - (
           SELECT ln(2::float8) * _taste.half_lives((request).as_of, half_life) FROM rules), -700)),
         a.quorum_since > (SELECT (request).as_of - half_life * interval '10 days' FROM rules),
         a.quorum_since, a.times
  FROM _taste.audiences a
  WHERE a.server_id = (request).server_id AND a.fold = (request).fold AND a.viewers >= (SELECT least_viewers FROM rules)
$$;

-- Titles by their viewers here (popular), the same fading with time (trending), their viewers in the pack, or when
-- they were added (newest).
CREATE OR REPLACE FUNCTION _taste.counted(request _taste.request, source text, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_among text[] := request.among;
BEGIN
  RETURN ARRAY(
    SELECT _taste.as_candidate(item_id, score, source) FROM (
      (SELECT item_id, viewers::float8 AS score FROM _taste.audience(request)
       WHERE source = 'popular' AND (v_among IS NULL OR item_id IN (SELECT unnest(v_among)))
       ORDER BY viewers DESC, item_id LIMIT depth)
      UNION ALL
      (SELECT item_id, heat FROM _taste.audience(request)
       WHERE source = 'trending' AND is_trending AND (v_among IS NULL OR item_id IN (SELECT unnest(v_among)))
       ORDER BY heat DESC, item_id LIMIT depth)
      UNION ALL
      (SELECT item_id, (SELECT viewers FROM _taste.pack_title(request.pack_id, pack_number)) FROM _taste.titles
       WHERE source = 'pack' AND request.pack_id IS NOT NULL AND server_id = v_server AND pack_number IS NOT NULL
         AND (v_among IS NULL OR item_id IN (SELECT unnest(v_among))) ORDER BY pack_number, item_id LIMIT depth)
      UNION ALL
      (SELECT item_id, date_part('epoch', added_at) FROM taste.items
       WHERE source = 'newest' AND server_id = v_server AND _taste.is_title(type)
         AND (v_among IS NULL OR item_id IN (SELECT unnest(v_among))) ORDER BY added_at DESC, item_id
         LIMIT depth)) best);
END $$;

-- Titles by their viewers since the start of a day, where those are enough to be counted in public.
CREATE OR REPLACE FUNCTION _taste.watched_since(request _taste.request, moment timestamptz, depth int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_since timestamptz := _taste.day_start(moment) - interval '1 second'; -- plays are dated only to the day
  v_least int := (request.config -> 'min_viewers')::int;
  v_among text[] := request.among;
BEGIN
  RETURN ARRAY(
    SELECT _taste.as_candidate(item_id, viewers, 'trending')
    FROM (SELECT item_id, viewers - width_bucket(v_since, times) AS viewers FROM _taste.audience(request)
          WHERE quorum_since > v_since AND (v_among IS NULL OR item_id IN (SELECT unnest(v_among)))
          OFFSET 0) lately -- worked out once, not once for each use
    WHERE viewers >= v_least ORDER BY viewers DESC, item_id LIMIT depth);
END $$;
