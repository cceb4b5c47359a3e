-- Drops an entry once a later one for the same thing was written after it committed: whoever missed the first misses
-- the second too.
CREATE OR REPLACE FUNCTION _taste.compact_changes(server int) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  v_epoch text := _taste.feed_epoch();
  v_until xid8 := pg_snapshot_xmin(pg_current_snapshot());
  v_from xid8 := coalesce((
    SELECT compacted_before FROM _taste.feed_state WHERE server_id = server AND epoch = v_epoch), '0');
BEGIN
  IF NOT EXISTS (SELECT FROM _taste.changes WHERE server_id = server AND xid >= v_from) THEN
    RETURN;
  END IF;
  DELETE FROM _taste.changes older
  USING (SELECT kind, id, max(horizon) AS horizon, max(change_id) AS change_id FROM _taste.changes
         WHERE server_id = server AND xid >= v_from AND xid <= pg_snapshot_xmax(pg_current_snapshot())
         GROUP BY kind, id) latest
  WHERE older.server_id = server AND older.kind = latest.kind AND older.id = latest.id
    AND older.xid < latest.horizon AND older.change_id < latest.change_id;
  INSERT INTO _taste.feed_state AS f VALUES (server, v_epoch, v_until, NULL)
  ON CONFLICT (server_id) DO UPDATE
  SET epoch = v_epoch, compacted_before = v_until, pruned_through = CASE f.epoch WHEN v_epoch THEN f.pruned_through END;
END $$;

-- Past the retention, a thing keeps one entry and a thing that is gone keeps none. Cursors that had not seen those
-- expire.
CREATE OR REPLACE FUNCTION _taste.prune_changes(server int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_retention interval := (_taste.config(server) -> 'changes_retention_days')::float8 * interval '1 day';
  v_pruned xid8;
BEGIN
  PERFORM _taste.compact_changes(server);
  WITH pruned AS (
    DELETE FROM _taste.changes c
    WHERE c.server_id = server
      AND c.changed_at < now() - v_retention
      -- Otherwise even a new cursor would count as having missed it.
      AND c.xid NOT BETWEEN (SELECT pg_snapshot_xmin(pg_current_snapshot())) AND (
        SELECT pg_snapshot_xmax(pg_current_snapshot()))
      AND (EXISTS (SELECT FROM _taste.changes l
                   WHERE l.server_id = server AND l.kind = c.kind AND l.id = c.id AND l.change_id > c.change_id)
           OR NOT CASE c.kind WHEN 'item' THEN EXISTS (
             SELECT FROM taste.items WHERE server_id = server AND item_id = c.id)
                              ELSE EXISTS (SELECT FROM _taste.viewers WHERE server_id = server AND user_id = c.id) END)
    RETURNING xid
  )
  SELECT max(xid) INTO v_pruned FROM pruned WHERE xid < pg_snapshot_xmax(pg_current_snapshot());
  UPDATE _taste.feed_state SET pruned_through = greatest(pruned_through, v_pruned)
  WHERE server_id = server AND v_pruned IS NOT NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.erase_changes(server int, viewer text) RETURNS void
LANGUAGE sql AS $$
  DELETE FROM _taste.changes WHERE server_id = server AND kind = 'user' AND id = viewer
$$;
