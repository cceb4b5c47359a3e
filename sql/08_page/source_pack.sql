-- Titles by their number of viewers in the server's pack.
CREATE OR REPLACE FUNCTION taste._rank_pack(scope taste._scope, depth int, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_pack int := (taste._borrowed(scope.server_id, scope.config)).pack_id;
BEGIN
  IF v_pack IS NULL THEN
    RETURN NULL;
  END IF;
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, (SELECT viewers FROM taste._pack_title(v_pack, pack_number)))
    FROM taste._titles
    WHERE server_id = scope.server_id AND pack_number IS NOT NULL
      AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY pack_number, item_id LIMIT depth);
END $$;
