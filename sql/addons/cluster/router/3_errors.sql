-- Raises a shard's error as the shard did, without what PL/Proxy adds. A shard that is down is named.
CREATE OR REPLACE FUNCTION taste_router.fail(shard text, code text, message text, hint text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF shard IS NOT NULL AND taste_router.is_outage(code, message) THEN
    RAISE connection_failure USING
      MESSAGE = format('shard %s cannot be reached', shard),
      HINT = 'See pg-taste cluster status. The servers on the other shards are not affected.';
  END IF;
  message := CASE WHEN strpos(message, '] REMOTE ERROR: ') = 0 THEN message
                  ELSE substr(message, strpos(message, '] REMOTE ERROR: ') + length('] REMOTE ERROR: ')) END;
  IF hint = '' THEN
    RAISE USING ERRCODE = code, MESSAGE = message;
  END IF;
  RAISE USING ERRCODE = code, MESSAGE = message, HINT = regexp_replace(hint, '^Remote hint: ', '');
END $$;

CREATE OR REPLACE FUNCTION taste_router.is_outage(code text, message text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN code LIKE '08%' OR code LIKE '57P%' OR code = 'XX000' AND strpos(message, '] REMOTE ERROR: ') = 0;

CREATE OR REPLACE FUNCTION taste_router.refuse_local(routine text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  RAISE feature_not_supported USING
    MESSAGE = format('taste.%s needs the tables to be in the same database, and this is a router', routine),
    HINT = 'Write the five tables, or use taste.upsert or pg-taste import.';
END $$;
