-- What makes an installed database a shard: the buckets of servers that it owns, and a fence against all others.
CREATE SCHEMA IF NOT EXISTS taste_shard;
CREATE TABLE IF NOT EXISTS taste_shard.owned (bucket int PRIMARY KEY);

CREATE OR REPLACE FUNCTION taste_shard.require_bucket(wanted int) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM taste_shard.owned WHERE bucket = wanted) THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('the servers of bucket %s are not on this shard', wanted),
      HINT = 'If a move was cut short, run pg-taste cluster move again. Otherwise run pg-taste cluster sync.';
  END IF;
  RETURN true;
END $$;

-- A writer holds its buckets until it commits. So a move, which deletes their rows, waits for it, and stops the next.
CREATE OR REPLACE FUNCTION taste_shard.fence() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_buckets int[] := ARRAY(SELECT DISTINCT taste_cluster.bucket(server_id) FROM written WHERE server_id IS NOT NULL);
BEGIN
  IF v_buckets <> '{}' AND current_setting('pg_taste.clearing', true) IS DISTINCT FROM 'on' THEN
    PERFORM FROM taste_shard.owned WHERE bucket = ANY (v_buckets) FOR KEY SHARE;
    PERFORM taste_shard.require_bucket(unnest(v_buckets));
  END IF;
  RETURN NULL;
END $$;

-- What a move copies while it is written to. No refresh writes these, so the copy meets no conflict.
CREATE OR REPLACE FUNCTION taste_shard.moved_tables() RETURNS SETOF text
LANGUAGE sql IMMUTABLE AS $$
  SELECT 'taste.' || taste_cluster.routed_tables()
  UNION ALL VALUES ('_taste.overrides'), ('_taste.embedding_queue'), ('_taste.dimensions')
$$;

-- Only what is missing or out of date, since each of these locks a table.
DO $$
DECLARE
  v_statement text;
BEGIN
  FOR v_statement IN
    SELECT format('CREATE OR REPLACE TRIGGER %I AFTER %s ON %s REFERENCING %s TABLE AS written
                   FOR EACH STATEMENT EXECUTE FUNCTION taste_shard.fence()', 'fence_' || event, event, name, side)
    FROM taste_shard.moved_tables() name,
         (VALUES ('insert', 'NEW'), ('update', 'NEW'), ('delete', 'OLD')) events (event, side)
    WHERE NOT EXISTS (
      SELECT FROM pg_trigger WHERE tgrelid = name::regclass AND tgname = 'fence_' || event)
    UNION ALL
    -- A router has a partition for each bucket, and reads it through one of these. postgres_fdw needs the ctid.
    SELECT format('CREATE OR REPLACE VIEW taste_shard.%1$s_%2$s AS SELECT ctid, * FROM taste.%1$I
                   WHERE taste_shard.require_bucket(%2$s) AND server_id = ANY (ARRAY(
                     SELECT server_id FROM taste.servers WHERE taste_cluster.bucket(server_id) = %2$s))', name, bucket)
    FROM taste_cluster.routed_tables() name, taste_cluster.buckets() bucket
    WHERE (SELECT relnatts - 1 FROM pg_class WHERE oid = to_regclass(format('taste_shard.%s_%s', name, bucket)))
      IS DISTINCT FROM (SELECT relnatts FROM pg_class WHERE oid = ('taste.' || name)::regclass)
  LOOP
    EXECUTE v_statement;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION taste_shard.servers_in(buckets int[]) RETURNS SETOF int
LANGUAGE sql STABLE AS $$
  SELECT server_id FROM taste.servers WHERE taste_cluster.bucket(server_id) = ANY (buckets) ORDER BY 1
$$;
