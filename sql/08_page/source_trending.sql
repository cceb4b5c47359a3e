-- Titles by their viewers, each fading with time.
CREATE OR REPLACE FUNCTION taste._rank_trending(scope taste._scope, depth int, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, heat)
    FROM (SELECT item_id, heat FROM taste._audience(scope)
          WHERE is_trending AND (among IS NULL OR item_id IN (SELECT unnest(among)))
          ORDER BY heat DESC, item_id LIMIT depth) hottest);
END $$;
