-- The commonest write, without the general comparison: a single play that is new. Every statement here costs the app
-- about a tenth of its own write, and the general comparison would make it four times as slow.

-- A row if nothing is known that the general comparison would have to weigh.
CREATE OR REPLACE FUNCTION _taste.as_new(play taste.sessions) RETURNS SETOF taste.sessions
LANGUAGE sql STABLE AS $$
  SELECT (play).* WHERE NOT EXISTS (SELECT FROM _taste.follow_remains WHERE id = (play).session_id)
    AND NOT EXISTS (SELECT FROM _taste.merged_users WHERE user_id = (play).user_id)
    AND NOT EXISTS (SELECT FROM _taste.forgotten
                    WHERE server_id = (play).server_id AND user_hash = _taste.user_hash((play).user_id))
$$;

-- Queues the play's id and adds the play. Returns whether it could, and raises if the table refuses it.
CREATE OR REPLACE FUNCTION _taste.added_play(follow int, play taste.sessions) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan
-- Tables that were empty when this was planned may grow before they are analysed.
SET enable_seqscan = off AS $$
BEGIN
  play.ended_at := coalesce(play.ended_at, now()); -- cheaper than the table's trigger
  play.quantity := coalesce(play.quantity, 1);
  WITH queued AS (
    INSERT INTO _taste.follow_gaps VALUES (follow, ARRAY[play.session_id]) RETURNING _taste.count_copy()
  ), added AS (
    INSERT INTO taste.sessions SELECT * FROM _taste.as_new(play) RETURNING server_id, session_id
  )
  INSERT INTO _taste.followed SELECT follow, server_id, session_id, '' FROM added;
  RETURN FOUND;
END $$;

-- Likewise for a play that the table refused. Returns whether it could set it aside.
CREATE OR REPLACE FUNCTION _taste.skipped_play(follow int, play taste.sessions) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan
SET enable_seqscan = off AS $$
DECLARE
  v_problem text := _taste.problem_in(play);
BEGIN
  WITH queued AS (
    INSERT INTO _taste.follow_gaps VALUES (follow, ARRAY[play.session_id]) RETURNING _taste.count_copy()
  )
  INSERT INTO _taste.follow_skips (follow_id, id, error, user_id)
  SELECT follow, left(session_id, _taste.noted_length()), v_problem, user_id
  FROM _taste.as_new(play) WHERE v_problem IS NOT NULL AND NOT EXISTS (
    SELECT FROM _taste.followed WHERE follow_id = follow AND id = play.session_id
    UNION ALL SELECT FROM _taste.follow_skips WHERE follow_id = follow AND id = play.session_id);
  RETURN FOUND;
END $$;

-- The block that a trigger of a follow of sessions tries first. It leaves anything unusual to the general comparison:
-- no row, several ids, any error, or a query so slow that it may have read a whole table.
CREATE OR REPLACE FUNCTION _taste.new_play_sql(follow _taste.follows, query_view regclass, watched text, ids_sql text)
RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format($sql$
  IF TG_OP = 'INSERT' THEN
    DECLARE
      taste_began pg_catalog.timestamptz;
      taste_row taste.sessions;
    BEGIN
      IF _taste.may_copy(%4$s, %7$L) THEN
        taste_began := clock_timestamp(); -- not before: a connection's first may_copy would pass for a slow query
        SELECT %2$s INTO taste_row.%5$s FROM (%3$s
        ) q WHERE q.session_id = (SELECT w.id::text::%1$s FROM new_rows changed, LATERAL (%6$s) w (id));
      END IF;
      IF (CASE WHEN FOUND AND clock_timestamp() - taste_began < _taste.slow_read()
               THEN _taste.added_play(%4$s, taste_row) END) THEN
        RETURN NULL;
      END IF;
    EXCEPTION WHEN check_violation OR not_null_violation THEN
      BEGIN
        IF _taste.skipped_play(%4$s, taste_row) THEN
          RETURN NULL;
        END IF;
      EXCEPTION WHEN OTHERS THEN
        NULL;
      END;
    WHEN OTHERS OR assert_failure THEN
      NULL;
    END;
  END IF;$sql$, id_type, fields, follow.query, follow.follow_id,
  array_to_string(follow.columns, ', taste_row.'), ids_sql, watched)
  FROM _taste.reading_of(follow.target, query_view) WHERE follow.target = 'sessions'
$$;
