-- The triggers on an app's tables. These functions run as whoever declared the follow.

-- A watched table and its partitions. A statement fires the triggers of the table that it names, and no others.
CREATE OR REPLACE FUNCTION taste._with_partitions(parent regclass) RETURNS SETOF regclass
LANGUAGE sql STABLE AS $$
  WITH RECURSIVE family (member) AS (
    SELECT parent::oid UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = member
  )
  SELECT oid::regclass FROM family JOIN pg_class ON oid = member WHERE relkind IN ('r', 'p')
$$;

-- The triggers that are missing or turned off. They name no column, so they block no migration.
CREATE OR REPLACE FUNCTION taste._missing_triggers(follow int) RETURNS TABLE (relation text, definition text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT member::text, format(
    'CREATE OR REPLACE TRIGGER %I AFTER %s ON %s %s FOR EACH STATEMENT EXECUTE FUNCTION taste_follow.watch_%s_%s()',
    label, event, member, transition, follow, place)
  FROM taste._follows f, unnest(f.watched) WITH ORDINALITY w (name, place),
       taste._with_partitions(to_regclass(w.name)) member,
       (VALUES ('insert', 'REFERENCING NEW TABLE AS new_rows'), ('delete', 'REFERENCING OLD TABLE AS old_rows'),
               ('update', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'),
               ('truncate', '')) events (event, transition),
       -- Triggers fire in the order of their names, so follows are kept in the order in which they were declared.
       format('pg_taste_%s_%s_%s', to_char(follow, 'FM00000'), place, event) label
  WHERE f.follow_id = follow
    AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = member AND tgname = label AND tgenabled IN ('O', 'A'))
$$;

-- Creates one missing trigger, since that holds up the table's writers until we commit. Returns whether there was one.
CREATE OR REPLACE FUNCTION taste._wire(follow int) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_definition text := (SELECT definition FROM taste._missing_triggers(follow) LIMIT 1);
BEGIN
  IF v_definition IS NOT NULL THEN
    EXECUTE v_definition;
  END IF;
  RETURN v_definition IS NOT NULL;
END $$;

-- The rows that an update changed in the columns that matter, before and after. A full join always hashes, so a plan
-- cached for one row also suits a million.
CREATE OR REPLACE FUNCTION taste._updated_rows_sql(watched regclass, read_columns text[]) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT coalesce((
    SELECT format('SELECT side.* FROM old_rows o FULL JOIN new_rows n USING (%s),
                                     LATERAL (SELECT o.* UNION ALL SELECT n.*) side
                   WHERE NOT pg_catalog.record_image_eq(ROW(%s), ROW(%s))',
                  string_agg(quote_ident(attname), ', ') FILTER (WHERE attnum = ANY (conkey)),
                  string_agg('o.' || quote_ident(attname), ', '), string_agg('n.' || quote_ident(attname), ', '))
    FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid
    WHERE conrelid = watched AND contype = 'p' AND (attnum = ANY (conkey) OR attname = ANY (read_columns))
    HAVING count(*) > 0 AND read_columns IS NOT NULL), 'TABLE old_rows UNION ALL TABLE new_rows')
$$;

-- The body of a trigger. It gives up on a lock at once and queues the ids on any error, so the app's write goes on.
-- `ids_sql` gives the target's ids for the row `changed`.
CREATE OR REPLACE FUNCTION taste._watch_body(follow int, ids_sql text, updated_rows_sql text, shortcut_sql text)
RETURNS text
LANGUAGE sql STABLE
RETURN format($body$
#variable_conflict use_column
DECLARE
  taste_ids pg_catalog.text[];
BEGIN%5$s
  BEGIN
    IF %4$L AND pg_catalog.current_setting('transaction_isolation') = 'serializable' THEN
      NULL; -- reading the app's other rows could fail its commit, so the refresh compares everything
    ELSIF TG_OP = 'INSERT' THEN
      taste_ids := ARRAY(
        SELECT DISTINCT w.id::text FROM new_rows changed, LATERAL (%2$s) w (id) WHERE w.id IS NOT NULL);
    ELSIF TG_OP = 'DELETE' THEN
      taste_ids := ARRAY(
        SELECT DISTINCT w.id::text FROM old_rows changed, LATERAL (%2$s) w (id) WHERE w.id IS NOT NULL);
    ELSIF TG_OP = 'UPDATE' THEN
      taste_ids := ARRAY(
        SELECT DISTINCT w.id::text FROM (%3$s) changed, LATERAL (%2$s) w (id) WHERE w.id IS NOT NULL);
    END IF;
    IF taste_ids IS DISTINCT FROM '{}' THEN
      PERFORM taste._sync_follow(%1$s, taste_ids);
    END IF;
  EXCEPTION WHEN OTHERS THEN
    BEGIN
      PERFORM taste._note_gap(%1$s, taste_ids, TG_TABLE_NAME || ': ' || SQLERRM);
    EXCEPTION WHEN OTHERS THEN
      NULL; -- the next full repair finds it
    END;
  END;
  RETURN NULL;
END
$body$, follow, ids_sql, updated_rows_sql, ids_sql ~* $re$\mfrom\M$re$, shortcut_sql);

-- Dropping a trigger locks its table. All or nothing, and without queueing, so that the app never waits behind us.
CREATE OR REPLACE FUNCTION taste._drop_with_triggers(functions regprocedure[]) RETURNS void
LANGUAGE plpgsql SET lock_timeout = '20ms' SET client_min_messages = warning AS $$
BEGIN
  FOR v_attempt IN 1..200 LOOP
    BEGIN
      IF array_to_string(functions, '') <> '' THEN
        EXECUTE format('DROP FUNCTION %s CASCADE', array_to_string(functions, ', '));
      END IF;
      RETURN;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM pg_sleep(0.1);
    END;
  END LOOP;
  RAISE lock_not_available USING
    MESSAGE = 'the followed tables stayed in use for 20 seconds', HINT = 'Try again when the app is less busy.';
END $$;
