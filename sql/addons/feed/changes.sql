-- Differs after a restore or a failover, when transaction ids no longer mean what they did.
CREATE OR REPLACE FUNCTION _taste.feed_epoch() RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN left(md5(concat_ws('/', _taste.database_identity(), '_taste.changes'::regclass::oid,
    CASE WHEN pg_is_in_recovery() THEN lpad(upper(to_hex((pg_control_checkpoint()).timeline_id)), 8, '0')
         ELSE left(pg_walfile_name(pg_current_wal_lsn()), 8) END)), 12);
END $$;

-- A cursor says: everything visible to `seen` was delivered, and of what `target` adds, everything up to this thing.
CREATE OR REPLACE FUNCTION _taste.cursor(
  epoch text, server int, seen pg_snapshot, target pg_snapshot, kind text, id text)
RETURNS text
LANGUAGE sql STABLE
RETURN translate(encode(convert_to(jsonb_build_array(epoch, server, seen, target, kind, id)::text, 'UTF8'), 'base64'),
                 E'+/\n', '-_');

CREATE OR REPLACE FUNCTION _taste.parse_cursor(
  server int, given text, OUT seen pg_snapshot, OUT target pg_snapshot, OUT kind text, OUT id text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_parts jsonb;
BEGIN
  BEGIN
    v_parts := convert_from(decode(translate(given, '-_', '+/'), 'base64'), 'UTF8')::jsonb;
    SELECT (v_parts ->> 2)::pg_snapshot, (v_parts ->> 3)::pg_snapshot, v_parts ->> 4, v_parts ->> 5
    INTO seen, target, kind, id;
  EXCEPTION WHEN data_exception THEN
    NULL; -- refused below
  END;
  IF target IS NULL OR v_parts -> 1 <> to_jsonb(server) THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('%L is not a cursor of server %s', left(given, 100), server),
      HINT = 'Pass a cursor that taste.changes returned for this server, or NULL to resync from the start.';
  END IF;

  IF v_parts ->> 0 <> _taste.feed_epoch()
     OR pg_snapshot_xmax(target) > pg_snapshot_xmax(pg_current_snapshot()) AND NOT pg_is_in_recovery()
     OR EXISTS (SELECT FROM _taste.feed_state f WHERE f.server_id = server AND f.epoch = v_parts ->> 0
                  AND f.pruned_through >= pg_snapshot_xmin(coalesce(seen, target))) THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('cursor %L is too old, or from before a restore: resync', left(given, 100)),
      HINT = 'To resync, drop what you have cached and call taste.changes with after => NULL.';
  END IF;
END $$;

-- The things that changed after one snapshot (NULL: ever) and by another, in order, from a position on.
CREATE OR REPLACE FUNCTION _taste.changed_between(
  server int, seen pg_snapshot, target pg_snapshot, after_kind text, after_id text)
RETURNS TABLE (kind text, id text)
LANGUAGE sql STABLE AS $$
  SELECT DISTINCT c.kind, c.id FROM _taste.changes c
  WHERE c.server_id = server AND (c.kind, c.id) > (after_kind, after_id)
    AND (seen IS NULL OR c.xid >= pg_snapshot_xmin(seen) AND NOT pg_visible_in_snapshot(c.xid, seen)
         AND pg_visible_in_snapshot(c.xid, target))
  ORDER BY c.kind, c.id
$$;

-- Cursors hold snapshots and no counter, so a transaction that commits late is delivered when it does.
CREATE OR REPLACE FUNCTION taste.changes(server_id int, after text DEFAULT NULL, max_results int DEFAULT 1000)
RETURNS TABLE (cursor text, kind text, id text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
#variable_conflict use_column
DECLARE
  v_server int := (_taste.require_server(changes.server_id)).server_id;
  v_limit int := _taste.within('max_results', coalesce(max_results, 1000), 0, 1000);
  v_epoch text := _taste.feed_epoch();
  v_now pg_snapshot := pg_current_snapshot();
  v_own xid8 := pg_current_xact_id_if_assigned();
  v_seen pg_snapshot;
  v_target pg_snapshot;
  v_kind text := '';
  v_id text := '';
BEGIN
  -- The caller's own transaction may write more yet, so it counts as still running.
  IF v_own < pg_snapshot_xmax(v_now) THEN
    v_now := format('%s:%s:%s', least(pg_snapshot_xmin(v_now), v_own), pg_snapshot_xmax(v_now), (
      SELECT string_agg(xid::text, ',' ORDER BY xid)
      FROM (SELECT pg_snapshot_xip(v_now) UNION SELECT v_own) running (xid)))::pg_snapshot;
  END IF;
  v_target := v_now;
  IF after IS NOT NULL THEN
    SELECT * INTO v_seen, v_target, v_kind, v_id FROM _taste.parse_cursor(v_server, after);
  END IF;

  RETURN QUERY
  WITH unfinished AS (
    SELECT 1 AS pass, v_seen AS seen, v_target AS target, t.*
    FROM _taste.changed_between(v_server, v_seen, v_target, v_kind, v_id) t
    -- A thing that has changed again since comes in the next pass instead.
    WHERE v_kind IS NOT NULL AND (after IS NULL OR (
      SELECT true FROM _taste.changes c WHERE c.server_id = v_server AND c.kind = t.kind AND c.id = t.id
        AND NOT pg_visible_in_snapshot(c.xid, v_target) AND pg_visible_in_snapshot(c.xid, v_now) LIMIT 1) IS NULL)
    LIMIT v_limit + 1
  ), since AS (
    SELECT 2, v_target, v_now, t.* FROM _taste.changed_between(v_server, v_target, v_now, '', '') t
    WHERE after IS NOT NULL LIMIT v_limit + 1
  )
  SELECT CASE WHEN lead(pass) OVER (ORDER BY pass, kind, id) IS NULL
              THEN _taste.cursor(v_epoch, v_server, v_now, v_now, NULL, NULL)
              ELSE _taste.cursor(v_epoch, v_server, seen, target, kind, id) END, kind, id
  FROM (TABLE unfinished UNION ALL TABLE since) things ORDER BY pass, kind, id LIMIT v_limit;
END $$;
COMMENT ON FUNCTION taste.changes IS
  'The items and users'' lists that changed after a cursor (NULL: from the start), once each. Keep the last row''s '
  'cursor. LISTEN taste_changes to be woken.';
