-- A follow's whole declaration is stored, so that every upgrade can write its functions again.

-- watch_ids has, for each watched table, the SELECT of the target's ids for its row `changed`.
ALTER TABLE _taste.follows DROP is_repairing, ADD watch_ids text[], ADD is_generated boolean NOT NULL DEFAULT false;

-- What a follow last gave of a row, where that matters: the kind of a feedback, or a user's limits. 'gone' marks a row
-- that the query no longer gives, and that we keep all the same.
ALTER TABLE _taste.followed RENAME kind TO state;

-- Whose row was skipped, so that erasing them removes it.
ALTER TABLE _taste.follow_skips ADD user_id text;

-- The watched table whose SELECT reads a whole table, or NULL where the follow's query does.
ALTER TABLE _taste.follow_scans ADD watched text;

-- Earlier releases kept each watch only in the source of its trigger function.
UPDATE _taste.follows f SET watch_ids = ARRAY(
  SELECT substring(prosrc FROM 'FROM old_rows changed, LATERAL \((.*?)\) w \(id\) WHERE w\.id IS NOT NULL\);')
  FROM generate_subscripts(watched, 1) place
  LEFT JOIN pg_proc ON pronamespace = 'taste_follow'::regnamespace
                   AND proname = format('watch_%s_%s', f.follow_id, place)
  ORDER BY place)
WHERE is_active;

-- A follow's functions belong to the role that declared it, for which we can act only through its function wire_N.
-- That calls taste._wire, which has moved. So for a moment there is one again, which points its caller at the new one.
CREATE FUNCTION taste._wire(follow int) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE replace(pg_get_functiondef(format('taste_follow.wire_%s()', follow)::regprocedure),
                  'taste._wire(', '_taste.wire(');
  RETURN false;
END $$;
GRANT EXECUTE ON FUNCTION taste._wire TO PUBLIC;

DO $$
DECLARE
  v_is_extension boolean := EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_taste');
  v_follow record;
BEGIN
  FOR v_follow IN
    SELECT name, p.oid::regprocedure AS wire FROM _taste.follows
    JOIN pg_proc p ON p.oid = to_regprocedure(format('taste_follow.wire_%s()', follow_id))
    WHERE is_active AND prosecdef AND pg_get_userbyid(proowner) = declared_by
  LOOP
    BEGIN
      -- An extension's script may replace only its own functions.
      IF v_is_extension THEN
        EXECUTE 'ALTER EXTENSION pg_taste ADD FUNCTION ' || v_follow.wire;
      END IF;
      EXECUTE 'SELECT ' || v_follow.wire;
      IF v_is_extension THEN
        EXECUTE 'ALTER EXTENSION pg_taste DROP FUNCTION ' || v_follow.wire;
      END IF;
    EXCEPTION WHEN insufficient_privilege THEN
      RAISE WARNING 'the follow % cannot be upgraded: %', v_follow.name, SQLERRM USING HINT = 'Declare it again.';
    END;
  END LOOP;
END $$;
DROP FUNCTION taste._wire;

-- Release 0.1.0 attached Streamystats with triggers of its own, and 0010 has noted the schema. Its servers' follow now
-- holds that, and has no query yet.
DO $$
BEGIN
  SET LOCAL client_min_messages = warning;
  DROP FUNCTION IF EXISTS _taste.streamystats_follow CASCADE;
  SET LOCAL client_min_messages = notice;
  INSERT INTO _taste.follows (name, target, watched)
  SELECT 'Streamystats servers', 'servers', ARRAY[format('%I.servers', host_schema)]
  FROM current_setting('pg_taste.streamystats', true) host_schema WHERE host_schema <> ''
  ON CONFLICT (name) DO UPDATE SET watched = excluded.watched;
END $$;
