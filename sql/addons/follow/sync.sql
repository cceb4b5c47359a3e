-- Making a follow's rows with some ids equal to its query's. A row that cannot be used is skipped, and the rest go on.

-- The error that a row's own values caused, or NULL. Any other error is raised.
CREATE OR REPLACE FUNCTION taste._try_follow(
  follow taste._follows, ids text[], nth int, OUT row_count int, OUT error text)
LANGUAGE plpgsql AS $$
BEGIN
  row_count := CASE follow.target
    WHEN 'sessions' THEN taste._follow_sessions(follow, ids, nth)
    WHEN 'items' THEN taste._follow_items(follow, ids, nth)
    WHEN 'users' THEN taste._follow_users(follow, ids, nth) WHEN 'servers' THEN taste._follow_servers(follow, ids, nth)
    ELSE taste._follow_feedback(follow, ids, nth) END;
EXCEPTION
  WHEN foreign_key_violation THEN
    -- A server that the query names is created on first sight.
    EXECUTE format('INSERT INTO taste.servers (server_id) SELECT DISTINCT server_id FROM %s($1)
                    WHERE server_id IS NOT NULL ON CONFLICT DO NOTHING', taste._follow_function(follow, 'rows'))
    USING ids;
    GET DIAGNOSTICS row_count = ROW_COUNT;
    error := SQLERRM;
    IF row_count > 0 THEN
      SELECT * INTO row_count, error FROM taste._try_follow(follow, ids, nth);
    END IF;
  WHEN data_exception OR integrity_constraint_violation OR cardinality_violation OR program_limit_exceeded THEN
    error := SQLERRM;
END $$;

-- Halves the ids until the one at fault is alone, and then tries its rows one by one.
CREATE OR REPLACE FUNCTION taste._sync_halving(follow taste._follows, ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_error text := (taste._try_follow(follow, ids, NULL)).error;
  v_half int := cardinality(ids) / 2;
  v_beyond constant int := 2e9; -- no row is so far down, so asking for it only counts them
BEGIN
  IF v_error IS NULL THEN
    RETURN;
  ELSIF v_half > 0 THEN
    PERFORM taste._sync_halving(follow, ids[:v_half]), taste._sync_halving(follow, ids[v_half + 1:]);
    RETURN;
  END IF;
  INSERT INTO taste._follow_skips VALUES (follow.follow_id, ids[1], left(v_error, 500));
  FOR v_nth IN 0..coalesce((taste._try_follow(follow, ids, v_beyond)).row_count, 0) LOOP
    PERFORM taste._try_follow(follow, ids, v_nth);
  END LOOP;
END $$;

-- Ids in batches. There are never many, since a query that no index serves reads everything for each.
CREATE OR REPLACE FUNCTION taste._in_batches(ids text[]) RETURNS SETOF text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT ids[start:start + size - 1]
  FROM greatest(2000, cardinality(ids) / 100) size, generate_series(1, cardinality(ids), size) start
$$;

-- With NULL, all that the follow has written.
CREATE OR REPLACE FUNCTION taste._sync_follow(follow int, ids text[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET work_mem = '32MB' SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_follow taste._follows;
  v_batch text[];
BEGIN
  SELECT * INTO v_follow FROM taste._follows WHERE follow_id = follow AND is_active;
  IF NOT FOUND THEN
    RETURN;
  ELSIF ids IS NULL THEN
    ids := taste._followed_ids(follow);
  END IF;
  DELETE FROM taste._follow_skips WHERE follow_id = follow AND id = ANY (ids);
  FOR v_batch IN SELECT * FROM taste._in_batches(ids) LOOP
    PERFORM taste._sync_halving(v_follow, v_batch);
  END LOOP;
  -- A repair under way cannot see this transaction, and may copy over what it has just written.
  IF v_follow.is_repairing AND pg_trigger_depth() > 0 THEN
    INSERT INTO taste._follow_gaps (follow_id, ids) VALUES (follow, ids);
  END IF;
END $$;

CREATE OR REPLACE FUNCTION taste._followed_ids(follow int) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT id FROM taste._followed WHERE follow_id = follow
               UNION SELECT id FROM taste._follow_skips WHERE follow_id = follow)
$$;

CREATE OR REPLACE FUNCTION taste._note_gap(follow int, ids text[], error text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  INSERT INTO taste._follow_gaps VALUES (follow, ids, left(error, 500));
END $$;
