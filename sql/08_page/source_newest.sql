-- Titles by when they were added.
CREATE OR REPLACE FUNCTION taste._rank_newest(scope taste._scope, depth int, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, date_part('epoch', added_at)) FROM taste.items
    WHERE server_id = scope.server_id AND taste._is_title(type) AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY added_at DESC, item_id LIMIT depth);
END $$;
