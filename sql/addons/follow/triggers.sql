-- The triggers on an app's tables. These functions run as whoever declared the follow.

-- A table, its partitions and its children.
CREATE OR REPLACE FUNCTION _taste.family_of(parent regclass) RETURNS TABLE (member regclass, is_foreign boolean)
LANGUAGE sql STABLE AS $$
  WITH RECURSIVE family (member) AS (
    SELECT parent::oid UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = member
  )
  SELECT oid::regclass, relkind = 'f' FROM family JOIN pg_class ON oid = member WHERE relkind IN ('r', 'p', 'f')
$$;

-- PostgreSQL refuses a write to a foreign part of a table whose trigger asks for the written rows.
CREATE OR REPLACE FUNCTION _taste.has_foreign_part(parent regclass) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM _taste.family_of(parent) WHERE is_foreign);

-- The triggers that are missing, turned off or of the wrong kind. A statement fires the triggers of the table that it
-- names and no others, so each partition has its own. They name no column, so they block no migration.
CREATE OR REPLACE FUNCTION _taste.missing_triggers(follow int) RETURNS TABLE (relation text, definition text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT member::text, format(
    'CREATE OR REPLACE TRIGGER %I AFTER %s ON %s %s FOR EACH STATEMENT EXECUTE FUNCTION taste_follow.watch_%s_%s(%s)',
    label, event, member, CASE WHEN NOT is_blind THEN transition END, follow, place,
    CASE WHEN is_blind THEN 'blind' END)
  FROM _taste.follows f, unnest(f.watched) WITH ORDINALITY w (name, place), _taste.family_of(to_regclass(w.name)),
       -- A table that has gained a foreign part can tell us only that it was written to.
       _taste.has_foreign_part(member) is_blind,
       (VALUES ('insert', 'REFERENCING NEW TABLE AS new_rows'), ('delete', 'REFERENCING OLD TABLE AS old_rows'),
               ('update', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'),
               ('truncate', '')) events (event, transition),
       -- Triggers fire in the order of their names, so follows are kept in the order in which they were declared.
       format('pg_taste_%s_%s_%s', to_char(follow, 'FM00000'), place, event) label
  WHERE f.follow_id = follow AND NOT is_foreign AND NOT EXISTS (
    SELECT FROM pg_trigger
    WHERE tgrelid = member AND tgname = label AND tgenabled IN ('O', 'A') AND (tgnargs > 0) = is_blind)
$$;

-- Writes the follow's functions if they are out of date, or else creates one missing trigger, since that holds up the
-- table's writers until we commit. Returns whether there was anything to do.
-- Each follow's wire_N calls this by name, and is how the next release upgrades it. So the name must stay.
CREATE OR REPLACE FUNCTION _taste.wire(follow int) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_outdated _taste.follows;
  v_definition text;
BEGIN
  SELECT * INTO v_outdated FROM _taste.take_outdated_follow(follow);
  IF FOUND THEN
    PERFORM _taste.generate_follow(v_outdated);
    RETURN true;
  END IF;
  SELECT definition INTO v_definition FROM _taste.missing_triggers(follow) LIMIT 1;
  IF v_definition IS NOT NULL THEN
    EXECUTE v_definition;
  END IF;
  RETURN v_definition IS NOT NULL;
END $$;

-- Dropping a trigger locks its table. All or nothing, and without queueing, so that the app never waits behind us.
CREATE OR REPLACE FUNCTION _taste.drop_with_triggers(functions regprocedure[]) RETURNS void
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
