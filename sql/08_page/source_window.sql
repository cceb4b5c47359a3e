-- Titles by their viewers since a moment, where those are enough to be counted in public.
CREATE OR REPLACE FUNCTION taste._rank_window(scope taste._scope, since timestamptz, depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_least int := (scope.config -> 'min_viewers')::int;
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, viewers - width_bucket(since, times)) FROM taste._audience(scope)
    WHERE quorum_since > since AND viewers - width_bucket(since, times) >= v_least
      AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY viewers - width_bucket(since, times) DESC, item_id LIMIT depth);
END $$;
