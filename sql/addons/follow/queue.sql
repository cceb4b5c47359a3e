-- What runs inside the app's transaction: the changed ids join a queue, and are copied at once if that is cheap and
-- safe.

-- At once, in this transaction.
CREATE OR REPLACE FUNCTION _taste.statements_copied() RETURNS int
LANGUAGE sql STABLE
RETURN coalesce(nullif(current_setting('pg_taste.copies', true), '')::int, 0);

CREATE OR REPLACE FUNCTION _taste.count_copy() RETURNS text
LANGUAGE sql
RETURN set_config('pg_taste.copies', (_taste.statements_copied() + 1)::text, true);

-- At a stricter level, what the copy reads and writes could fail the app's commit.
CREATE OR REPLACE FUNCTION _taste.may_copy(follow int) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most constant int := 100; -- beyond which the transaction is a bulk load
BEGIN
  RETURN current_setting('transaction_isolation') = 'read committed' AND _taste.statements_copied() < v_most
     AND NOT EXISTS (SELECT FROM _taste.follow_scans WHERE follow_id = follow);
END $$;

-- The name is the one that the triggers of every release call. With NULL, any id may have changed.
CREATE OR REPLACE FUNCTION _taste.sync_follow(follow int, ids text[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most_ids constant int := 200;
  v_most_feedback constant int := 100; -- all of a user's feedback is read for any change to it
  v_follow _taste.follows;
BEGIN
  INSERT INTO _taste.follow_gaps (follow_id, ids) VALUES (follow, ids);
  SELECT * INTO v_follow FROM _taste.follows WHERE follow_id = follow AND is_active AND _taste.may_copy(follow);
  IF NOT FOUND THEN
    RETURN;
  ELSIF ids IS NULL THEN
    ids := _taste.followed_ids(v_follow, v_most_ids + 1);
  END IF;
  PERFORM _taste.count_copy();
  IF v_follow.target = 'feedback' THEN
    PERFORM FROM _taste.followed WHERE follow_id = follow AND id = ANY (ids) OFFSET v_most_feedback LIMIT 1;
    IF FOUND THEN
      RETURN;
    END IF;
  END IF;
  IF cardinality(ids) <= v_most_ids THEN
    PERFORM _taste.copy_ids(v_follow, ids, at_once => true);
  END IF;
END $$;

CREATE OR REPLACE FUNCTION _taste.note_gap(follow int, ids text[], error text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  INSERT INTO _taste.follow_gaps VALUES (follow, ids, left(error, 500));
END $$;

-- The app's tables that a follow is known to read, with their partitions.
CREATE OR REPLACE FUNCTION _taste.tables_of(follow _taste.follows) RETURNS regclass[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT DISTINCT _taste.with_partitions(to_regclass(name))
               FROM (SELECT unnest(follow.watched) UNION SELECT jsonb_object_keys(follow.reads)) tables (name))
$$;

-- Reading an id's rows for longer than this may have read a whole table.
CREATE OR REPLACE FUNCTION _taste.slow_read() RETURNS interval
LANGUAGE sql IMMUTABLE
RETURN interval '2 ms';

-- Notes whether the query reads a large table whole to find this id. If so, only a refresh copies.
CREATE OR REPLACE FUNCTION _taste.check_for_scans(follow _taste.follows, id text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_large constant int := 5000; -- rows
  v_tables regclass[] := _taste.tables_of(follow);
  v_before numeric := (SELECT sum(pg_stat_get_xact_tuples_returned(one)) FROM unnest(v_tables) one);
BEGIN
  EXECUTE format('SELECT count(*) FROM %s($1)', _taste.follow_function(follow, 'rows')) USING ARRAY[id];
  INSERT INTO _taste.follow_scans SELECT follow.follow_id FROM unnest(v_tables) one
  HAVING sum(pg_stat_get_xact_tuples_returned(one)) - v_before > v_large;
EXCEPTION WHEN data_exception OR cardinality_violation THEN
  NULL; -- a bad row, which the copy reports
END $$;
