-- The titles that enough people watched for it to be said. A trend is over after ten half-lives without a viewer.
CREATE OR REPLACE FUNCTION taste._audience(scope taste._scope)
RETURNS TABLE (item_id text, viewers int, heat float8, is_trending boolean, quorum_since timestamptz,
               times timestamptz[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT ((scope).config -> 'min_viewers')::int AS least_viewers,
           ((scope).config -> 'trending_half_life_days')::float8 AS half_life
  )
  SELECT a.item_id, a.viewers,
         -- Floats raise on underflow.
         exp(greatest(a.log_heat - (
           SELECT ln(2::float8) * taste._half_lives((scope).as_of, half_life) FROM rules), -700)),
         a.quorum_since > (SELECT (scope).as_of - half_life * interval '10 days' FROM rules),
         a.quorum_since, a.times
  FROM taste._audiences a
  WHERE a.server_id = (scope).server_id AND a.fold = (scope).fold AND a.viewers >= (SELECT least_viewers FROM rules)
$$;
