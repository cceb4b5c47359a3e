-- What runs inside the app's transaction: the changed ids join a queue, and are copied at once if that is cheap and
-- safe.

-- At once, in this transaction.
CREATE OR REPLACE FUNCTION _taste.statements_copied() RETURNS int
LANGUAGE sql STABLE
RETURN coalesce(nullif(current_setting('pg_taste.copies', true), '')::int, 0);

CREATE OR REPLACE FUNCTION _taste.count_copy() RETURNS text
LANGUAGE sql
RETURN set_config('pg_taste.copies', (_taste.statements_copied() + 1)::text, true);

-- At a stricter level, what the copy reads and writes could fail the app's commit. With a watched table, its watch must
-- be quick too.
CREATE OR REPLACE FUNCTION _taste.may_copy(follow int, watched text DEFAULT NULL) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most constant int := 100; -- beyond which the transaction is a bulk load
BEGIN
  RETURN current_setting('transaction_isolation') = 'read committed' AND _taste.statements_copied() < v_most
     AND NOT EXISTS (SELECT FROM _taste.follow_scans s
                     WHERE follow_id = follow AND (s.watched IS NULL OR s.watched = may_copy.watched));
END $$;

-- Whether a watch may read other rows to find its ids. In a serializable transaction, that could fail the commit.
CREATE OR REPLACE FUNCTION _taste.may_look_up(follow int, watched text) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN current_setting('transaction_isolation') <> 'serializable' AND NOT EXISTS (
    SELECT FROM _taste.follow_scans s WHERE follow_id = follow AND s.watched = may_look_up.watched);
END $$;

-- Copies these ids if that is cheap and safe. Returns whether it did.
CREATE OR REPLACE FUNCTION _taste.copied_at_once(follow int, ids text[]) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_most_ids constant int := 200;
  v_most_feedback constant int := 100; -- all of a user's feedback is read for any change to it
  v_follow _taste.follows;
BEGIN
  SELECT * INTO v_follow FROM _taste.follows WHERE follow_id = follow AND is_active AND _taste.may_copy(follow);
  IF NOT FOUND THEN
    RETURN false;
  ELSIF ids IS NULL THEN
    ids := _taste.followed_ids(v_follow, v_most_ids + 1);
  END IF;
  PERFORM _taste.count_copy();
  IF v_follow.target = 'feedback' THEN
    PERFORM FROM _taste.followed WHERE follow_id = follow AND id = ANY (ids) OFFSET v_most_feedback LIMIT 1;
    IF FOUND THEN
      RETURN false;
    END IF;
  END IF;
  RETURN CASE WHEN cardinality(ids) <= v_most_ids THEN _taste.copy_ids(v_follow, ids, at_once => true) ELSE false END;
END $$;

-- With NULL, any id may have changed. Ids that were copied are queued all the same, since a transaction beside this one
-- may be changing other rows that they depend on.
CREATE OR REPLACE FUNCTION _taste.sync_follow(follow int, ids text[], operation text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  IF _taste.copied_at_once(follow, ids) AND ids IS NOT NULL THEN
    INSERT INTO _taste.follow_gaps (follow_id, ids) VALUES (follow, ids);
  ELSE
    PERFORM _taste.note_gap(follow, ids, NULL, operation);
  END IF;
END $$;

-- Queues ids that have not been copied. If they are users with limits, lists read those from the app meanwhile.
CREATE OR REPLACE FUNCTION _taste.note_gap(follow int, ids text[], error text, operation text DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  WITH queued AS (INSERT INTO _taste.follow_gaps VALUES (follow, ids, left(error, 500)))
  INSERT INTO _taste.stale_limits (user_id, source, is_rewritten)
  SELECT id, follow, (id <> '' AND operation IN ('INSERT', 'UPDATE')) IS TRUE
  FROM _taste.follows, unnest(coalesce(ids, ARRAY[''])) id
  WHERE follow_id = follow AND target = 'users' AND columns && _taste.limit_columns()
    AND octet_length(id) <= 800 AND (ids IS NULL OR id <> '');
END $$;

-- The app's tables that a follow is known to read, with their partitions.
CREATE OR REPLACE FUNCTION _taste.tables_of(follow _taste.follows) RETURNS regclass[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT DISTINCT member
               FROM (SELECT unnest(follow.watched) UNION SELECT jsonb_object_keys(follow.reads)) tables (name),
                    _taste.family_of(to_regclass(name)))
$$;

-- Reading an id's rows for longer than this may have read a whole table.
CREATE OR REPLACE FUNCTION _taste.slow_read() RETURNS interval
LANGUAGE sql IMMUTABLE
RETURN interval '2 ms';

-- Notes whether a large table is read whole, by the query to find this id or else by the watch of this table. If so,
-- that is left to the refresh.
CREATE OR REPLACE FUNCTION _taste.check_for_scans(follow _taste.follows, id text, watched text DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_large constant int := 5000; -- rows
  v_tables regclass[] := CASE WHEN watched IS NULL THEN _taste.tables_of(follow) ELSE ARRAY(
    SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND relnamespace <> 'pg_catalog'::regnamespace) END;
  v_before numeric := (SELECT sum(pg_stat_get_xact_tuples_returned(one)) FROM unnest(v_tables) one);
BEGIN
  IF watched IS NULL THEN
    EXECUTE format('SELECT count(*) FROM %s($1, NULL)', _taste.follow_function(follow, 'rows')) USING ARRAY[id];
  ELSE
    EXECUTE format('SELECT count(*) FROM %s($1, 1)', _taste.follow_function(follow, 'sought'))
    USING array_position(follow.watched, watched);
  END IF;
  INSERT INTO _taste.follow_scans (follow_id, watched) SELECT follow.follow_id, watched FROM unnest(v_tables) one
  HAVING sum(pg_stat_get_xact_tuples_returned(one)) - v_before > v_large;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  IF _taste.is_passing(SQLSTATE) THEN
    RAISE; -- any other is a bad row, which the copy reports
  END IF;
END $$;
