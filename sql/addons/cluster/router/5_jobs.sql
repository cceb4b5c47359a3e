-- The two calls that are more than passed on.

CREATE OR REPLACE FUNCTION taste_router.copy_pack(pack text, source text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_content text := taste_remote.export_pack(taste_router.server_name(source, 'calls'), NULL, NULL, pack);
BEGIN
  PERFORM taste_remote.import_pack(taste_router.server_name(name, 'calls'), NULL, NULL, v_content, pack)
  FROM taste_router.shards WHERE name <> source;
END $$;

-- Plays never leave their shard, so a pack is learned on the one that has the most of these servers.
CREATE OR REPLACE FUNCTION taste_router.learn_pack(pack text, server_ids int[], credit text, keep_current boolean)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_shard text;
  v_servers int[];
  v_wanted bigint;
  v_hint text;
BEGIN
  SELECT taste_router.shard_of(id), array_agg(id), sum(count(*)) OVER () INTO v_shard, v_servers, v_wanted
  FROM unnest(coalesce(server_ids, _taste.servers_to_refresh(NULL))) id GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1;
  v_shard := coalesce(v_shard, taste_router.shard_of(NULL));
  IF cardinality(v_servers) < v_wanted THEN
    RAISE NOTICE 'pack %: learning from the % of these % servers that are on shard %',
      pack, cardinality(v_servers), v_wanted, v_shard;
  END IF;
  PERFORM taste_remote.learn_pack(taste_router.server_name(v_shard, 'calls'), NULL, NULL, pack,
                                  CASE WHEN server_ids IS NOT NULL THEN coalesce(v_servers, '{}') END, credit,
                                  keep_current);
  PERFORM taste_router.copy_pack(pack, v_shard);
EXCEPTION WHEN OTHERS THEN
  GET STACKED DIAGNOSTICS v_hint = PG_EXCEPTION_HINT;
  PERFORM taste_router.fail(v_shard, SQLSTATE, SQLERRM, v_hint);
END $$;

-- Starts a shard's refresh without waiting. dblink, unlike PL/Proxy, can CALL a procedure that commits.
CREATE OR REPLACE FUNCTION taste_router.start_refresh(shard text, server int, rebuild boolean) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM dblink_disconnect(shard) WHERE shard = ANY (dblink_get_connections());
  PERFORM dblink_connect(shard, taste_router.server_name(shard));
  RETURN dblink_send_query(shard, format('CALL taste.refresh(%L, %L)', server, rebuild)) = 1;
EXCEPTION WHEN connection_exception THEN
  RETURN false;
END $$;

-- Waits for it, and passes on the warnings for the servers that failed.
CREATE OR REPLACE FUNCTION taste_router.finish_refresh(shard text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_failure text;
BEGIN
  PERFORM FROM dblink_get_result(shard) result (status text);
  PERFORM FROM dblink_get_result(shard) ended (status text);
  FOR v_failure IN SELECT * FROM dblink(shard, $query$
    SELECT format('server %s: the refresh failed at stage %s: %s', server_id, stage, error)
    FROM taste.runs JOIN pg_stat_activity USING (pid)
    WHERE pid = pg_backend_pid() AND started_at >= backend_start AND error IS NOT NULL $query$) failures (line text)
  LOOP
    RAISE WARNING '%', v_failure USING HINT = 'See taste.runs.';
  END LOOP;
  PERFORM dblink_disconnect(shard);
END $$;

-- Refreshes the shards at once, and then passes on the packs that they keep current.
CREATE OR REPLACE FUNCTION taste_router.refresh(server int, rebuild boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_shards text[] := ARRAY(
    SELECT name FROM taste_router.shards WHERE server IS NULL OR name = taste_router.shard_of(server) ORDER BY place);
  v_started text[];
BEGIN
  -- Wherever dblink is. The caller's own search_path returns with it.
  PERFORM set_config('search_path', format('pg_catalog, %s, pg_temp', extnamespace::regnamespace), true)
  FROM pg_extension WHERE extname = 'dblink';
  v_started := ARRAY(SELECT name FROM unnest(v_shards) name WHERE taste_router.start_refresh(name, server, rebuild));
  PERFORM taste_router.finish_refresh(unnest(v_started));
  PERFORM taste_router.fail(name, '08006', '', '') FROM unnest(v_shards) name WHERE name <> ALL (v_started);

  PERFORM taste_router.copy_pack(pack, name) FROM unnest(v_started) name, LATERAL (
    SELECT DISTINCT pack FROM taste_router.remote_kept_packs(taste_router.server_name(name, 'calls')) pack) kept
  WHERE server IS NULL;
END $$;

CREATE OR REPLACE FUNCTION taste_router.remote_kept_packs(cluster text) RETURNS SETOF text
LANGUAGE plproxy AS $$
  CLUSTER taste_router.named($1); RUN ON ANY; SELECT name FROM taste.packs WHERE keep_current;
$$;
