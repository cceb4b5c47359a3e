-- Titles by their number of viewers.
CREATE OR REPLACE FUNCTION taste._rank_popular(scope taste._scope, depth int, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, viewers) FROM taste._audience(scope)
    WHERE among IS NULL OR item_id IN (SELECT unnest(among)) ORDER BY viewers DESC, item_id LIMIT depth);
END $$;
