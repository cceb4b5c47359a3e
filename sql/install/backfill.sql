-- Fills the tables that triggers keep, where a migration has just added them.
DO $$
DECLARE
  v_server record;
BEGIN
  FOR v_server IN
    SELECT server_id, array_agg(item_id) AS item_ids FROM taste.items
    WHERE NOT EXISTS (SELECT FROM taste._work_keys) AND provider_ids IS NOT NULL AND taste._is_title(type) GROUP BY 1
  LOOP
    PERFORM taste._index_work_keys(v_server.server_id, v_server.item_ids);
    PERFORM taste._mark_viewers_of(v_server.server_id, taste._regroup_copies(v_server.server_id, v_server.item_ids));
  END LOOP;
END $$;

DO $$
BEGIN
  PERFORM taste._write_cells(server_id, fold, NULL) FROM taste._models
  WHERE NOT EXISTS (SELECT FROM taste._cell_vectors);
END $$;
