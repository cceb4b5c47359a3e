-- What a refresh does: it replays the queue, and now and then compares everything. Each step is one short transaction.

-- Ids in batches. There are never many, since a query that no index serves reads everything for each.
CREATE OR REPLACE FUNCTION _taste.in_batches(ids text[]) RETURNS SETOF text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT ids[start:start + size - 1]
  FROM greatest(2000, cardinality(ids) / 100) size, generate_series(1, cardinality(ids), size) start
$$;

-- The app's open transactions that have written to a follow's tables.
CREATE OR REPLACE FUNCTION _taste.open_writers(follow _taste.follows) RETURNS text[]
LANGUAGE sql AS $$
  SELECT ARRAY(SELECT DISTINCT virtualtransaction FROM pg_locks
               WHERE mode = 'RowExclusiveLock' AND relation = ANY ((SELECT _taste.tables_of(follow))::oid[])
                 AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
                 AND pid IS DISTINCT FROM pg_backend_pid())
$$;

-- Turns each follow's queue and skipped rows into batches. A small follow is compared in full every time, and a large
-- one daily. Ids stay queued while a transaction is open that could not see them, and so cannot queue them itself.
CREATE OR REPLACE FUNCTION _taste.begin_repairs(everything boolean) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_small constant int := 20000; -- ids that take about a second
  v_kept constant interval := interval '7 days';
BEGIN
  WITH due AS (
    SELECT follow_id, _taste.open_writers(f) AS writers,
           everything OR repaired_at IS NULL OR repaired_ids <= v_small OR repaired_at < now() - interval '23 hours'
             OR EXISTS (SELECT FROM _taste.missing_triggers(follow_id))
             OR EXISTS (SELECT FROM _taste.follow_gaps g WHERE g.follow_id = f.follow_id AND ids IS NULL) AS is_whole
    FROM _taste.follows f WHERE is_active FOR UPDATE SKIP LOCKED
  ), taken AS (
    DELETE FROM _taste.follow_gaps g USING due WHERE g.follow_id = due.follow_id AND NOT is_batch
    RETURNING g.follow_id, ids, is_whole, ARRAY(SELECT unnest(coalesce(awaits, writers))
                                                INTERSECT SELECT unnest(writers)) AS awaits
  ), changed AS (
    SELECT follow_id, unnest(ids) AS id FROM taken WHERE NOT is_whole
    UNION SELECT follow_id, id FROM _taste.follow_skips JOIN due USING (follow_id) WHERE NOT is_whole AND id <> ''
  )
  INSERT INTO _taste.follow_gaps (follow_id, ids, is_batch, awaits)
  SELECT follow_id, NULL, true, NULL::text[] FROM due WHERE is_whole
  UNION ALL SELECT follow_id, _taste.in_batches(array_agg(id)), true, NULL FROM changed GROUP BY follow_id
  UNION ALL SELECT follow_id, ids, false, awaits FROM taken WHERE awaits <> '{}';

  -- What was set for a title or a user may be what bars it, so only a title's vector, which is large, expires.
  DELETE FROM _taste.follow_remains WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM _taste.follow_remains
    WHERE deleted_at < now() - v_kept AND target IN ('sessions', 'feedback') FOR UPDATE SKIP LOCKED));
  UPDATE _taste.follow_remains SET own = own - 'embedding' WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM _taste.follow_remains
    WHERE deleted_at < now() - v_kept AND own ? 'embedding' FOR UPDATE SKIP LOCKED));
END $$;

-- All the ids that the query gives. Where one row makes its conditions fail, they are those that its watches know.
CREATE OR REPLACE FUNCTION _taste.query_ids(follow _taste.follows) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_ids text[];
BEGIN
  EXECUTE format('SELECT ARRAY(SELECT * FROM %s())', _taste.follow_function(follow, 'ids')) INTO v_ids;
  RETURN v_ids;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  IF _taste.is_passing(SQLSTATE) OR follow.watched = '{}' THEN
    RAISE;
  END IF;
  EXECUTE format('SELECT ARRAY(SELECT DISTINCT id FROM generate_subscripts($1, 1) place, %s(place, NULL) id
                               WHERE id IS NOT NULL)', _taste.follow_function(follow, 'sought'))
  INTO v_ids USING follow.watched;
  RETURN v_ids;
END $$;

-- One step of a whole repair's start: a function or a trigger that is missing, or else the batches of all ids on
-- either side. Returns whether that was the batches.
CREATE OR REPLACE FUNCTION _taste.plan_repair(follow _taste.follows) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_wired boolean;
  v_was_stale boolean;
  v_ids text[];
  v_both text[];
BEGIN
  EXECUTE format('SELECT %s()', _taste.follow_function(follow, 'wire')) INTO v_wired;
  IF v_wired THEN
    RETURN false;
  END IF;
  -- Limits that were stale for everyone now are for each user, until their batch is copied.
  DELETE FROM _taste.stale_limits WHERE source = follow.follow_id AND user_id = '';
  v_was_stale := FOUND;
  v_ids := _taste.query_ids(follow);
  v_both := ARRAY(
    SELECT unnest(v_ids || _taste.followed_ids(follow))
    UNION SELECT user_id FROM _taste.stale_limits WHERE source = follow.follow_id
    EXCEPT VALUES (''), (NULL) ORDER BY 1);
  INSERT INTO _taste.stale_limits (user_id, source)
  SELECT id, follow.follow_id FROM unnest(v_both) id WHERE v_was_stale AND octet_length(id) <= 800;
  INSERT INTO _taste.follow_gaps (follow_id, ids, is_batch)
  SELECT follow.follow_id, batch, true FROM _taste.in_batches(v_both) batch;

  DELETE FROM _taste.follow_skips WHERE follow_id = follow.follow_id AND id = '';
  INSERT INTO _taste.follow_skips
  SELECT follow.follow_id, '', _taste.target_id(follow.target) || ' is NULL or empty' FROM unnest(v_ids) id
  WHERE coalesce(id, '') = '';
  UPDATE _taste.follows SET suffix = coalesce(suffix, '@' || left(md5(query), 6)), repaired_at = now(),
                            repaired_ids = cardinality(v_ids) WHERE follow_id = follow.follow_id;
  RETURN true;
END $$;

-- What follows a follow's last batch.
CREATE OR REPLACE FUNCTION _taste.end_repair(follow _taste.follows, last_id text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.follow_scans WHERE follow_id = follow.follow_id;
  PERFORM _taste.check_for_scans(follow, last_id);
  PERFORM _taste.check_for_scans(follow, NULL, watched)
  FROM unnest(follow.watched, follow.watch_ids) w (watched, ids_sql) WHERE _taste.is_lookup(ids_sql);
  IF follow.target = 'items' THEN
    PERFORM _taste.hand_over(server_id, array_agg(item_id), may_return => false) FROM taste.items i
    WHERE deleted_at IS NOT NULL AND _taste.is_title(type) AND EXISTS (
      SELECT FROM _taste.followed c WHERE (c.follow_id, c.id, c.server_id) = (follow.follow_id, item_id, i.server_id))
    GROUP BY server_id;
  END IF;
END $$;

-- Returns whether there is more to do. It never queues for a lock: the app's next statement would queue behind it.
CREATE OR REPLACE FUNCTION _taste.repair_step() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET work_mem = '32MB' SET lock_timeout = '0' SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_patience constant int := 50; -- tries of a tenth of a second
  v_follow _taste.follows;
  v_batch record;
BEGIN
  SELECT * INTO v_follow FROM _taste.follows
  WHERE follow_id = (SELECT min(follow_id) FROM _taste.follow_gaps JOIN _taste.follows USING (follow_id) WHERE is_batch)
  FOR UPDATE;
  IF NOT FOUND THEN
    RETURN false;
  END IF;
  PERFORM _taste.analyze_grown();
  SELECT ctid, ids, retries, count(*) OVER () = 1 AS is_last INTO v_batch FROM _taste.follow_gaps
  WHERE follow_id = v_follow.follow_id AND is_batch LIMIT 1;
  BEGIN
    SET LOCAL lock_timeout = '20ms';
    IF v_batch.ids IS NOT NULL THEN
      PERFORM _taste.copy_ids(v_follow, v_batch.ids), _taste.settle_dimensions(v_follow);
      PERFORM _taste.end_repair(v_follow, v_batch.ids[1]) WHERE v_batch.is_last;
    ELSIF v_batch.ctid IS NULL OR NOT _taste.plan_repair(v_follow) THEN
      RETURN true;
    END IF;
    DELETE FROM _taste.follow_gaps WHERE ctid = v_batch.ctid;
  EXCEPTION WHEN OTHERS OR assert_failure THEN
    IF SQLSTATE IN ('55P03', '40P01') AND v_batch.retries < v_patience THEN
      PERFORM pg_sleep(0.1);
      UPDATE _taste.follow_gaps SET retries = retries + 1 WHERE ctid = v_batch.ctid;
    ELSE
      UPDATE _taste.follow_gaps SET is_batch = false, error = SQLERRM WHERE follow_id = v_follow.follow_id AND is_batch;
      RAISE WARNING 'could not catch up with %: %', v_follow.name, SQLERRM USING ERRCODE = SQLSTATE;
    END IF;
  END;
  RETURN true;
END $$;
