-- Following users. Their limits end in taste.users like any others, and never loosen by accident.

CREATE OR REPLACE FUNCTION _taste.limit_columns() RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN '{libraries,max_rating,blocked_tags,private}'::text[];

-- The limits in a user's row, for a claim to keep.
CREATE OR REPLACE FUNCTION _taste.limits_in(given taste.users) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT jsonb_strip_nulls(to_jsonb(given) - '{server_id,user_id,name,method,language}'::text[])::text
$$;

-- What stands in for a row that cannot be read. Each limit that the follow gives allows nothing.
CREATE OR REPLACE FUNCTION _taste.shut_out(follow _taste.follows, server int, viewer text) RETURNS taste.users
LANGUAGE sql STABLE AS $$
  SELECT jsonb_populate_record(NULL::taste.users, jsonb_build_object('server_id', server, 'user_id', viewer)
           || coalesce(jsonb_object_agg(name, _taste.closed_value(name)), '{}'))
  FROM unnest(_taste.limit_columns()) name WHERE name = ANY (follow.columns)
$$;

-- The servers that a user may be on, if even that cannot be read.
CREATE OR REPLACE FUNCTION _taste.likely_servers(follow _taste.follows, viewer text) RETURNS int[]
LANGUAGE sql STABLE AS $$
  SELECT coalesce(
    (SELECT array_agg(server_id) FROM _taste.followed WHERE follow_id = follow.follow_id AND id = viewer),
    (SELECT array_agg(DISTINCT server_id) FROM _taste.followed WHERE follow_id = follow.follow_id),
    (SELECT array_agg(server_id) FROM taste.servers))
$$;

-- One row for each user and server, from the query's rows and their errors. Of several, the stricter limits win.
-- `rewritten` are users whose rows changed and were not copied. If such a row has gone since, its limits are unknown.
CREATE OR REPLACE FUNCTION _taste.readable_users(
  follow _taste.follows, given taste.users[], errors text[], rewritten text[])
RETURNS TABLE (own taste.users, problem text)
LANGUAGE sql STABLE AS $$
  WITH paired AS (
    SELECT unnest(given) AS r, unnest(errors) AS error
  ), readable AS (
    SELECT m.given AS r, m.problem FROM paired, _taste.mended(r) m WHERE error IS NULL
    UNION ALL
    SELECT _taste.shut_out(follow, server, (r).user_id), error
    FROM paired, unnest(CASE WHEN (r).server_id IS NULL THEN _taste.likely_servers(follow, (r).user_id)
                             ELSE ARRAY[(r).server_id] END) server
    WHERE error IS NOT NULL
    UNION ALL
    SELECT _taste.shut_out(follow, server_id, id), 'their row changed and went before its limits could be copied'
    FROM _taste.followed
    WHERE follow_id = follow.follow_id
      AND id = ANY (ARRAY(SELECT unnest(rewritten) EXCEPT SELECT user_id FROM unnest(given)))
  )
  SELECT _taste.strictest(r), min(problem) FROM (SELECT * FROM readable ORDER BY r::text COLLATE "C") in_order
  GROUP BY (r).server_id, (r).user_id
$$;

-- The rows to write, with their problems noted. Of an erased user, only limits come back.
CREATE OR REPLACE FUNCTION _taste.users_to_write(
  follow _taste.follows, given taste.users[], errors text[], rewritten text[])
RETURNS taste.users[]
LANGUAGE plpgsql AS $$
DECLARE
  v_has_erasures boolean := EXISTS (SELECT FROM _taste.forgotten);
  v_read record;
  v_user taste.users;
  v_users taste.users[] := '{}'::taste.users[];
BEGIN
  FOR v_read IN SELECT * FROM _taste.readable_users(follow, given, errors, rewritten) LOOP
    v_user := v_read.own;
    IF v_has_erasures AND _taste.is_forgotten(v_user.server_id, v_user.user_id, NULL) THEN
      SELECT CASE WHEN name IS NOT NULL THEN v_user.name END INTO v_user.name
      FROM _taste.user_row(v_user.server_id, v_user.user_id);
      CONTINUE WHEN NOT FOUND AND NOT _taste.has_limits(v_user);
    END IF;
    IF v_read.problem IS NOT NULL THEN
      PERFORM _taste.skip(follow, v_user.user_id, v_read.problem, v_user.user_id);
    END IF;
    v_users := v_users || v_user;
  END LOOP;
  RETURN v_users;
END $$;

-- Whether any user's limits can have another source than this follow. Mostly none can, which spares a look for each.
CREATE OR REPLACE FUNCTION _taste.has_other_limits(follow _taste.follows) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT EXISTS (SELECT FROM _taste.follows WHERE is_active AND target = 'users' AND follow_id <> follow.follow_id)
      OR EXISTS (SELECT FROM _taste.merged_users JOIN taste.users USING (server_id, user_id))
$$;

-- A user's row with the limits that this follow gives. They are made stricter by those that other follows give, and by
-- those of anyone who was merged into the user.
CREATE OR REPLACE FUNCTION _taste.with_followed_limits(follow _taste.follows, held taste.users, given taste.users)
RETURNS taste.users
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_names text[] := ARRAY(
    SELECT name FROM unnest(_taste.limit_columns()) name
    WHERE name = ANY (follow.columns) AND (name <> ALL (follow.keep) OR to_jsonb(given) ->> name IS NOT NULL));
  v_strictest taste.users;
BEGIN
  IF v_names = '{}' THEN
    RETURN held;
  END IF;
  v_strictest := (SELECT _taste.strictest(one) FROM (
    SELECT given
    UNION ALL
    SELECT jsonb_populate_record(NULL::taste.users, c.state::jsonb) FROM _taste.follows o, _taste.followed c
    WHERE o.is_active AND o.target = 'users' AND o.follow_id <> follow.follow_id AND c.state <> 'gone'
      AND (c.follow_id, c.id, c.server_id) = (o.follow_id, given.user_id, given.server_id)
    UNION ALL
    SELECT u FROM _taste.merged_users m JOIN taste.users u USING (server_id, user_id)
    WHERE m.server_id = given.server_id AND m.into_user_id = given.user_id) sources (one));
  v_strictest.blocked_tags := coalesce(v_strictest.blocked_tags, '{}');
  v_strictest.private := coalesce(v_strictest.private, false);
  RETURN jsonb_populate_record(held, (
    SELECT jsonb_object_agg(name, to_jsonb(v_strictest) -> name) FROM unnest(v_names) name));
END $$;

-- Whether a user's limits are still those that the follow last wrote.
CREATE OR REPLACE FUNCTION _taste.is_as_copied(follow _taste.follows, held taste.users) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT EXISTS (
    SELECT FROM _taste.followed c
    WHERE (c.follow_id, c.id, c.server_id) = (follow.follow_id, held.user_id, held.server_id)
      AND CASE WHEN state <> 'gone' THEN held = _taste.with_followed_limits(follow, held, jsonb_populate_record(
            NULL::taste.users, state::jsonb || jsonb_build_object('server_id', server_id, 'user_id', id))) END)
$$;

-- A user's row for a list, while a change to it waits in the queue: the query is read there and then.
CREATE OR REPLACE FUNCTION _taste.followed_user_row(server int, viewer text) RETURNS SETOF taste.users
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_held taste.users := (SELECT u FROM _taste.user_row(server, viewer) u);
  v_follow _taste.follows;
  v_rows taste.users[];
  v_errors text[];
  v_results taste.users[];
BEGIN
  FOR v_follow IN SELECT * FROM _taste.follows WHERE follow_id IN (SELECT * FROM _taste.stale_sources(viewer)) LOOP
    BEGIN
      EXECUTE format('SELECT array_agg(taste_row), array_agg(taste_error) FROM %s($1, NULL)',
                     _taste.follow_function(v_follow, 'rows'))
      INTO v_rows, v_errors USING ARRAY[viewer];
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      v_rows := ARRAY[_taste.shut_out(v_follow, NULL, viewer)];
      v_errors := ARRAY[SQLERRM];
    END;
    v_results := v_results || ARRAY(
      SELECT _taste.with_followed_limits(v_follow, coalesce(v_held, own), own)
      FROM _taste.readable_users(v_follow, v_rows, v_errors, ARRAY(
        SELECT user_id FROM _taste.stale_limits
        WHERE source = v_follow.follow_id AND user_id = viewer AND is_rewritten))
      WHERE (own).server_id = server AND (own).user_id = viewer);
    -- A limit that was written here since the last copy holds until the next.
    IF v_results <> '{}' AND v_held.server_id IS NOT NULL AND NOT _taste.is_as_copied(v_follow, v_held) THEN
      v_results := v_results || v_held;
    END IF;
  END LOOP;
  RETURN QUERY SELECT (_taste.strictest(u)).* FROM unnest(v_results) u HAVING count(*) > 0;
END $$;

-- Called just before these users are read and copied. A list that was stored meanwhile may have had other limits.
-- Returns those whose rows were inserted or updated.
CREATE OR REPLACE FUNCTION _taste.clear_stale_limits(follow _taste.follows, ids text[]) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_cleared text[];
  v_rewritten text[];
BEGIN
  WITH cleared AS (
    DELETE FROM _taste.stale_limits WHERE source = follow.follow_id AND user_id = ANY (ids) AND user_id <> ''
    RETURNING *
  )
  SELECT array_agg(DISTINCT user_id), array_agg(user_id) FILTER (WHERE is_rewritten) INTO v_cleared, v_rewritten
  FROM cleared;
  IF v_cleared IS NOT NULL THEN
    PERFORM _taste.mark_for_this_run(s.server_id, array_agg(v.user_id))
    FROM taste.servers s JOIN _taste.viewers v ON v.server_id = s.server_id AND v.user_id = ANY (v_cleared)
    GROUP BY s.server_id;
  END IF;
  RETURN v_rewritten;
END $$;

-- Called after they are written. The app may have changed one of them since they were read, and had that copied at
-- once. We have then put the older limits back.
CREATE OR REPLACE FUNCTION _taste.note_overtaken_limits(follow _taste.follows, user_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO _taste.stale_limits (user_id, source)
  SELECT id, follow.follow_id
  FROM (SELECT unnest(ids) FROM _taste.follow_gaps WHERE follow_id = follow.follow_id AND NOT is_batch
        INTERSECT SELECT unnest(user_ids)) changed (id)
  WHERE follow.columns && _taste.limit_columns();
END $$;
