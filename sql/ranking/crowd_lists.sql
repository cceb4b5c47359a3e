-- The titles that enough people watched for it to be said. A trend is over after ten half-lives without a viewer.
CREATE OR REPLACE FUNCTION taste._audience(request taste._request)
RETURNS TABLE (item_id text, viewers int, heat float8, is_trending boolean, last_played timestamptz, times timestamptz[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT a.item_id, a.viewers,
         exp(greatest(a.log_heat - (SELECT ln(2::float8) * taste._half_lives(request.as_of, (request.config -> 'trending_half_life_days')::float8)), -700)),
         a.times[a.viewers + 1 - (SELECT (request.config -> 'min_viewers')::int)]
           > (SELECT request.as_of - (request.config -> 'trending_half_life_days')::float8 * interval '10 days'),
         a.last_played, a.times
  FROM taste._audiences a
  WHERE a.server_id = request.server_id AND a.fold = request.fold AND a.viewers >= (SELECT (request.config -> 'min_viewers')::int)
$$;

CREATE OR REPLACE FUNCTION taste._rank_by_crowd(request taste._request, source text, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_limit int := CASE WHEN among IS NULL THEN request.depth END;
  v_since timestamptz := request.since;
BEGIN
  IF source = 'popular' AND among IS NULL THEN
    -- A newcomer's whole page comes from here, so it reads the index in order.
    RETURN ARRAY(SELECT taste._as_pick(item_id, viewers) FROM taste._audience(request) ORDER BY viewers DESC, item_id LIMIT v_limit);
  END IF;
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, score)
    FROM (
      SELECT item_id, CASE source WHEN 'popular' THEN viewers
                                  WHEN 'trending' THEN CASE WHEN is_trending THEN heat END
                                  ELSE viewers - width_bucket(v_since, times) END AS score
      FROM taste._audience(request) WHERE v_since IS NULL OR last_played > v_since OFFSET 0) counted
    WHERE score >= CASE source WHEN 'trending:window' THEN (SELECT (request.config -> 'min_viewers')::int) ELSE 0 END
      AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY score DESC, item_id LIMIT v_limit);
END $$;

CREATE OR REPLACE FUNCTION taste._rank_newest(request taste._request, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, date_part('epoch', added_at)) FROM taste.items
    WHERE server_id = request.server_id AND taste._is_title(type) AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY added_at DESC, item_id LIMIT CASE WHEN among IS NULL THEN request.depth END);
END $$;

CREATE OR REPLACE FUNCTION taste._curation(server int) RETURNS TABLE (item_id text, boost float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT c.item_id, c.boost FROM taste.curation c WHERE c.server_id = server AND (c.until IS NULL OR c.until > now())
$$;

CREATE OR REPLACE FUNCTION taste._rank_curated(request taste._request, source text) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, boost) FROM taste._curation(request.server_id) WHERE (boost > 0) = (source = 'curated')
    ORDER BY boost DESC, item_id);
END $$;
