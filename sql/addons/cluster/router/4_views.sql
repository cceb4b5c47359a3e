-- What the router's views read and write through.

CREATE OR REPLACE FUNCTION taste_router.remote_servers(cluster text) RETURNS SETOF int
LANGUAGE plproxy AS $$ CLUSTER taste_router.named($1); RUN ON ANY; SELECT * FROM taste_shard.own_servers(); $$;

CREATE OR REPLACE FUNCTION taste_router.remote_rows(cluster text, view text, server int) RETURNS SETOF jsonb
LANGUAGE plproxy AS $$ CLUSTER taste_router.named($1); RUN ON ANY; SELECT * FROM taste_shard.rows_of($2, $3); $$;

CREATE OR REPLACE FUNCTION taste_router.remote_write(cluster text, name text, before jsonb, after jsonb) RETURNS void
LANGUAGE plproxy AS $$ CLUSTER taste_router.named($1); RUN ON ANY; SELECT taste_shard.write_common($2, $3, $4); $$;

-- NULL for a shard that is down.
CREATE OR REPLACE FUNCTION taste_router.servers_on(shard text) RETURNS int[]
LANGUAGE plpgsql AS $$
BEGIN
  RETURN ARRAY(SELECT taste_router.remote_servers(taste_router.server_name(shard, 'calls')));
EXCEPTION WHEN OTHERS THEN
  IF NOT taste_router.is_outage(SQLSTATE, SQLERRM) THEN
    RAISE;
  END IF;
  RETURN NULL;
END $$;

-- The servers that can be reached, and NULL for the rows that belong to none.
CREATE OR REPLACE FUNCTION taste_router.servers() RETURNS TABLE (server_id int)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT NULL::int UNION ALL SELECT unnest(taste_router.servers_on(name)) FROM taste_router.shards ORDER BY 1
$$;

-- With NULL, any shard's rows that belong to no server. In taste.status those are the shards that are down.
CREATE OR REPLACE FUNCTION taste_router.rows_of(view text, server int) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF view = 'status' AND server IS NULL THEN
    RETURN QUERY
    SELECT jsonb_build_object('name', 'shard ' || name, 'state', 'attention', 'advice', ARRAY[
             format('Shard %s cannot be reached, so its servers are missing here.', name)])
    FROM taste_router.shards WHERE taste_router.servers_on(name) IS NULL;
    RETURN;
  END IF;
  RETURN QUERY
  SELECT taste_router.remote_rows(taste_router.server_name(name, 'calls'), view, server)
  FROM (SELECT name FROM taste_router.shards
        WHERE CASE WHEN server IS NULL THEN taste_router.servers_on(name) IS NOT NULL
                   ELSE name = taste_router.shard_of(server) END LIMIT 1) asked;
END $$;

CREATE OR REPLACE FUNCTION taste_router.write_common() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_shard text;
  v_hint text;
BEGIN
  FOREACH v_shard IN ARRAY taste_router.shards_to_write(NULL) LOOP
    PERFORM taste_router.remote_write(
      taste_router.server_name(v_shard, 'calls'), TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW));
  END LOOP;
  RETURN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
EXCEPTION WHEN OTHERS THEN
  GET STACKED DIAGNOSTICS v_hint = PG_EXCEPTION_HINT;
  PERFORM taste_router.fail(v_shard, SQLSTATE, SQLERRM, v_hint);
END $$;

-- For pg-taste refresh, which counts them. Routers before 0.5.0 had it in schema taste.
DROP FUNCTION IF EXISTS taste._servers_to_refresh;
CREATE OR REPLACE FUNCTION _taste.servers_to_refresh(server int) RETURNS int[]
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT ARRAY(SELECT server_id FROM taste_router.servers() WHERE server_id = coalesce(server, server_id))
$$;
