-- The map from buckets to shards. The shards know what they own, and this is a router's copy of that.
CREATE SCHEMA IF NOT EXISTS taste;
CREATE SCHEMA IF NOT EXISTS _taste;
CREATE SCHEMA IF NOT EXISTS taste_router;
CREATE EXTENSION IF NOT EXISTS plproxy;
CREATE EXTENSION IF NOT EXISTS postgres_fdw SCHEMA taste_router;
CREATE EXTENSION IF NOT EXISTS dblink SCHEMA taste_router;

CREATE TABLE IF NOT EXISTS taste_router.shards (place int GENERATED ALWAYS AS IDENTITY, name text PRIMARY KEY);
CREATE TABLE IF NOT EXISTS taste_router.buckets (bucket int PRIMARY KEY, shard text NOT NULL);
-- The move under way. Its name is that of its publication, slot and subscription.
CREATE TABLE IF NOT EXISTS taste_router.moves (
  name text PRIMARY KEY DEFAULT 'pg_taste_' || left(md5(gen_random_uuid()::text), 12),
  source text NOT NULL,
  target text NOT NULL,
  buckets int[] NOT NULL,
  copies boolean NOT NULL -- false where the buckets hold no server
);

-- A shard has three foreign servers: one for its tables, one for `calls`, and one for `reads`, which may be replicas.
CREATE OR REPLACE FUNCTION taste_router.server_name(shard text, job text DEFAULT NULL) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN 'shard ' || shard || coalesce(' ' || job, '');

-- PL/Proxy takes a cluster's name only from a function.
CREATE OR REPLACE FUNCTION taste_router.named(cluster text) RETURNS text
LANGUAGE sql IMMUTABLE RETURN cluster;

-- With NULL, the first shard.
CREATE OR REPLACE FUNCTION taste_router.shard_of(server int) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_shard text;
BEGIN
  IF server IS NULL THEN
    RETURN (SELECT name FROM taste_router.shards ORDER BY place LIMIT 1);
  END IF;
  SELECT shard INTO v_shard FROM taste_router.buckets WHERE bucket = taste_cluster.bucket(server);
  IF NOT FOUND THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('this router knows no shard for server %s', server),
      HINT = 'Give it every shard, with pg-taste cluster add.';
  END IF;
  RETURN v_shard;
END $$;

-- With NULL, all shards. The lock waits out a move's switch, as a write to a table does.
CREATE OR REPLACE FUNCTION taste_router.shards_to_write(server int) RETURNS text[]
LANGUAGE plpgsql AS $$
BEGIN
  IF server IS NULL THEN
    RETURN ARRAY(SELECT name FROM taste_router.shards ORDER BY place);
  END IF;
  LOCK TABLE ONLY taste.servers IN ROW EXCLUSIVE MODE;
  RETURN ARRAY[taste_router.shard_of(server)];
END $$;

-- Holds up every write until the commit. It backs off rather than deadlock with the app.
CREATE OR REPLACE FUNCTION taste_router.lock_tables() RETURNS void
LANGUAGE plpgsql SET lock_timeout = '200ms' AS $$
DECLARE
  v_tables text := (SELECT string_agg('ONLY ' || to_regclass('taste.' || name), ', ')
                    FROM taste_cluster.routed_tables() name);
BEGIN
  FOR v_attempt IN 1..200 LOOP
    BEGIN
      EXECUTE coalesce('LOCK TABLE ' || v_tables, '');
      RETURN;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM pg_sleep(0.1);
    END;
  END LOOP;
  RAISE lock_not_available USING
    MESSAGE = 'another transaction has kept the router''s tables locked for a minute',
    HINT = 'Find it in pg_stat_activity, let it end, then try again.';
END $$;

-- Points the map, and each table's partitions, at the shard that has these buckets. A new table gets its first.
CREATE OR REPLACE FUNCTION taste_router.place(owner text, bucket_numbers int[]) RETURNS void
LANGUAGE plpgsql SET client_min_messages = warning AS $$
DECLARE
  v_statement text;
BEGIN
  FOR v_statement IN
    WITH moved AS (
      INSERT INTO taste_router.buckets AS b SELECT unnest(bucket_numbers), owner
      ON CONFLICT (bucket) DO UPDATE SET shard = owner WHERE b.shard <> owner RETURNING bucket
    )
    SELECT format('DROP FOREIGN TABLE IF EXISTS taste_router.%1$I;
                   CREATE FOREIGN TABLE taste_router.%1$I PARTITION OF taste.%2$I
                   FOR VALUES WITH (MODULUS %3$s, REMAINDER %4$s) SERVER %5$I OPTIONS (schema_name ''taste_shard'')',
                  name || '_' || bucket, name, (SELECT count(*) FROM taste_cluster.buckets()), bucket,
                  taste_router.server_name(owner))
    FROM unnest(bucket_numbers) bucket, taste_cluster.routed_tables() name
    WHERE bucket IN (TABLE moved) OR to_regclass(format('taste_router.%I', name || '_' || bucket)) IS NULL
  LOOP
    PERFORM taste_router.lock_tables();
    EXECUTE v_statement;
  END LOOP;
END $$;
