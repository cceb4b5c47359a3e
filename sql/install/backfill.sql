-- Fills the tables that triggers keep, where a migration has just added them.
DO $$
DECLARE
  v_server record;
BEGIN
  FOR v_server IN
    SELECT server_id, array_agg(item_id) AS item_ids FROM taste.items
    WHERE NOT EXISTS (SELECT FROM _taste.work_keys) AND provider_ids IS NOT NULL AND _taste.is_title(type) GROUP BY 1
  LOOP
    PERFORM _taste.index_work_keys(v_server.server_id, v_server.item_ids);
    PERFORM _taste.mark_viewers_of(v_server.server_id, _taste.regroup_copies(v_server.server_id, v_server.item_ids));
  END LOOP;
END $$;

DO $$
BEGIN
  PERFORM _taste.write_cells(server_id, fold, NULL) FROM _taste.models
  WHERE NOT EXISTS (SELECT FROM _taste.cell_vectors);
END $$;
