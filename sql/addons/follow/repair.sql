-- The first copy, and the repair of what triggers could not see. Each step is one short transaction.

-- Turns each follow's gaps into batches. A small follow is checked in full every time, and a large one daily.
CREATE OR REPLACE FUNCTION taste._begin_repairs(everything boolean) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_small constant int := 20000; -- ids that take about a second
BEGIN
  WITH due AS (
    SELECT follow_id, everything OR repaired_at IS NULL OR repaired_ids <= v_small
             OR repaired_at < now() - interval '23 hours' OR EXISTS (SELECT FROM taste._missing_triggers(follow_id))
             OR EXISTS (SELECT FROM taste._follow_gaps g WHERE g.follow_id = f.follow_id AND ids IS NULL) AS is_whole
    FROM taste._follows f WHERE is_active AND NOT is_repairing FOR UPDATE SKIP LOCKED
  ), gaps AS (
    DELETE FROM taste._follow_gaps g USING due WHERE g.follow_id = due.follow_id RETURNING g.follow_id, ids, is_whole
  ), batches AS (
    INSERT INTO taste._follow_gaps (follow_id, ids, is_batch)
    SELECT follow_id, NULL, true FROM due WHERE is_whole
    UNION ALL
    SELECT follow_id, taste._in_batches(array_agg(DISTINCT id)), true FROM gaps, unnest(ids) id
    WHERE NOT is_whole GROUP BY follow_id
    RETURNING follow_id
  )
  UPDATE taste._follows SET is_repairing = true WHERE follow_id IN (TABLE batches);
END $$;

-- One step of a whole repair's start: a missing trigger, or else the batches of all ids on either side.
-- Returns whether that was the batches.
CREATE OR REPLACE FUNCTION taste._plan_repair(follow taste._follows) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_wired boolean;
  v_ids text[];
BEGIN
  EXECUTE format('SELECT %s()', taste._follow_function(follow, 'wire')) INTO v_wired;
  IF v_wired THEN
    RETURN false;
  END IF;
  EXECUTE format('SELECT ARRAY(SELECT * FROM %s())', taste._follow_function(follow, 'ids')) INTO v_ids;
  INSERT INTO taste._follow_gaps (follow_id, ids, is_batch)
  SELECT follow.follow_id, batch, true FROM taste._in_batches(ARRAY(
    SELECT DISTINCT id FROM unnest(v_ids || taste._followed_ids(follow.follow_id)) id
    WHERE id <> '' ORDER BY id)) batch;

  DELETE FROM taste._follow_skips WHERE follow_id = follow.follow_id AND id = '';
  INSERT INTO taste._follow_skips
  SELECT follow.follow_id, '', taste._target_id(follow.target) || ' is NULL or empty' FROM unnest(v_ids) id
  WHERE coalesce(id, '') = '';
  UPDATE taste._follows SET repaired_at = now(), repaired_ids = cardinality(v_ids) WHERE follow_id = follow.follow_id;
  RETURN true;
END $$;

-- Returns whether there is more to do. It never queues for a lock: the app's next statement would queue behind it.
CREATE OR REPLACE FUNCTION taste._repair_step() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET work_mem = '32MB' SET lock_timeout = '0' AS $$
DECLARE
  v_patience constant int := 50; -- tries of a tenth of a second
  v_follow taste._follows;
  v_batch record;
BEGIN
  SELECT * INTO v_follow FROM taste._follows WHERE is_repairing ORDER BY follow_id LIMIT 1 FOR UPDATE;
  IF NOT FOUND THEN
    RETURN false;
  END IF;
  PERFORM taste._analyze_grown();
  SELECT ctid, ids, retries INTO v_batch FROM taste._follow_gaps
  WHERE follow_id = v_follow.follow_id AND is_batch LIMIT 1;
  BEGIN
    SET LOCAL lock_timeout = '20ms';
    IF v_batch.ctid IS NULL THEN
      UPDATE taste._follows SET is_repairing = false WHERE follow_id = v_follow.follow_id;
    ELSIF v_batch.ids IS NOT NULL THEN
      PERFORM taste._sync_follow(v_follow.follow_id, v_batch.ids), taste._settle_dimensions(v_follow.follow_id);
    ELSIF NOT taste._plan_repair(v_follow) THEN
      RETURN true;
    END IF;
    DELETE FROM taste._follow_gaps WHERE ctid = v_batch.ctid;
  EXCEPTION WHEN OTHERS THEN
    IF SQLSTATE IN ('55P03', '40P01') AND v_batch.retries < v_patience THEN
      PERFORM pg_sleep(0.1);
      UPDATE taste._follow_gaps SET retries = retries + 1 WHERE ctid = v_batch.ctid;
    ELSE
      UPDATE taste._follow_gaps SET is_batch = false, error = SQLERRM WHERE follow_id = v_follow.follow_id AND is_batch;
      RAISE WARNING 'could not catch up with %: %', v_follow.name, SQLERRM USING ERRCODE = SQLSTATE;
    END IF;
  END;
  RETURN true;
END $$;
