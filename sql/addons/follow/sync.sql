-- Making a follow's rows with some ids equal to its query's.

-- Whether an error is of the moment, and so no row's fault: a lock, a deadlock, a full disk, a lost connection.
CREATE OR REPLACE FUNCTION _taste.is_passing(error_code text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN error_code = '55P03' OR left(error_code, 2) IN ('08', '40', '53', '57', '58');

-- The query's rows with one id, read a key at a time, so that an error costs only the row that raises it. Such a row
-- comes with its error, and with as much of its key as can be read.
CREATE OR REPLACE FUNCTION _taste.read_singly(row_type anyelement, follow _taste.follows, id text)
RETURNS TABLE (given anyelement, error text)
-- A plan made for this id tests it before any condition that another row makes fail.
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  v_rows text := format('SELECT * FROM %s($1, $2)', _taste.follow_function(follow, 'rows'));
  v_keys jsonb[];
  v_key jsonb;
BEGIN
  BEGIN
    EXECUTE format('SELECT ARRAY(SELECT %s($1))', _taste.follow_function(follow, 'keys')) INTO v_keys USING id;
  EXCEPTION WHEN OTHERS OR assert_failure THEN
    IF _taste.is_passing(SQLSTATE) THEN
      RAISE;
    END IF;
    v_key := jsonb_build_object(_taste.target_id(follow.target), id);
    RETURN QUERY SELECT jsonb_populate_record(row_type, v_key), SQLERRM;
    RETURN;
  END;

  FOREACH v_key IN ARRAY v_keys LOOP
    BEGIN
      RETURN QUERY EXECUTE v_rows USING ARRAY[id], v_key;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF _taste.is_passing(SQLSTATE) THEN
        RAISE;
      END IF;
      RETURN QUERY SELECT jsonb_populate_record(row_type, v_key), SQLERRM;
    END;
  END LOOP;
END $$;

-- Raises the error of a query that fails for no rows at all, as it does when a column has been dropped.
CREATE OR REPLACE FUNCTION _taste.require_working_query(follow _taste.follows) RETURNS void
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan AS $$
BEGIN
  EXECUTE format('SELECT FROM %s($1, NULL)', _taste.follow_function(follow, 'rows')) USING '{}'::text[];
END $$;

-- Bad values are set aside row by row, in one pass. An error of the query itself names no row, so the ids are halved
-- until the one at fault is alone. Inside the app's transaction, that search is left to the refresh.
-- Returns whether the ids were copied.
CREATE OR REPLACE FUNCTION _taste.copy_ids(follow _taste.follows, ids text[], at_once boolean DEFAULT false)
RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_half int := cardinality(ids) / 2;
BEGIN
  PERFORM _taste.copy_rows(follow, ids, CASE WHEN at_once THEN 'at once' ELSE 'refresh' END);
  RETURN true;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  IF _taste.is_passing(SQLSTATE) THEN
    RAISE;
  END IF;
  PERFORM _taste.require_working_query(follow);
  IF v_half = 0 THEN
    RETURN _taste.copy_singly(follow, ids[1]);
  ELSIF NOT at_once THEN
    PERFORM _taste.copy_ids(follow, ids[:v_half]), _taste.copy_ids(follow, ids[v_half + 1:]);
  END IF;
  RETURN NOT at_once;
END $$;

-- An id whose rows fail even so cannot be written. A title or a play then goes, and any other row stays as it was.
CREATE OR REPLACE FUNCTION _taste.copy_singly(follow _taste.follows, bad_id text) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM _taste.copy_rows(follow, ARRAY[bad_id], 'singly');
  RETURN true;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  IF _taste.is_passing(SQLSTATE) THEN
    RAISE;
  END IF;
  PERFORM _taste.copy_rows(follow, ARRAY[bad_id], 'none') WHERE follow.target IN ('items', 'sessions');
  DELETE FROM _taste.follow_skips WHERE follow_id = follow.follow_id AND id = left(bad_id, _taste.noted_length());
  PERFORM _taste.skip(follow, bad_id, SQLERRM, CASE _taste.target_id(follow.target) WHEN 'user_id' THEN bad_id END);
  RETURN false;
END $$;

-- `mode` is 'at once', 'refresh', 'singly' for one id a key at a time, or 'none' for as if the query gave no rows.
CREATE OR REPLACE FUNCTION _taste.copy_rows(follow _taste.follows, ids text[], mode text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  CASE follow.target
    WHEN 'sessions' THEN PERFORM _taste.follow_sessions(follow, ids, mode);
    WHEN 'items' THEN PERFORM _taste.follow_items(follow, ids, mode);
    WHEN 'users' THEN PERFORM _taste.follow_users(follow, ids, mode);
    WHEN 'servers' THEN PERFORM _taste.follow_servers(follow, ids, mode);
    ELSE PERFORM _taste.follow_feedback(follow, ids, mode);
  END CASE;
END $$;

-- How much of a skipped row's id is kept, so that it fits an index.
CREATE OR REPLACE FUNCTION _taste.noted_length() RETURNS int
LANGUAGE sql IMMUTABLE
RETURN 600;

CREATE OR REPLACE FUNCTION _taste.skip(follow _taste.follows, bad_id text, error text, viewer text) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO _taste.follow_skips (follow_id, id, error, user_id)
  VALUES (follow.follow_id, left(bad_id, _taste.noted_length()), left(error, 500), viewer);
  RETURN true;
END $$;

-- The id that a row has in the app, without the suffix that may set it apart here.
CREATE OR REPLACE FUNCTION _taste.app_id(follow _taste.follows, id text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN right(id, length(follow.suffix)) = follow.suffix THEN left(id, -length(follow.suffix)) ELSE id END;

-- The app's ids of what a follow has written or skipped.
CREATE OR REPLACE FUNCTION _taste.followed_ids(follow _taste.follows, most int DEFAULT NULL) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT _taste.app_id(follow, id) FROM _taste.followed WHERE follow_id = follow.follow_id
               UNION ALL SELECT id FROM _taste.follow_skips WHERE follow_id = follow.follow_id AND id <> '' LIMIT most)
$$;
