-- The rows of _taste.viewers for these users, as they are now.
CREATE OR REPLACE FUNCTION _taste.read_viewers(server int, user_ids text[], config jsonb) RETURNS SETOF _taste.viewers
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6
SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_hash bigint := (SELECT _taste.config_hash(config, of_derived) FROM _taste.rule_versions(server));
BEGIN
  RETURN QUERY
  SELECT server, id, v_hash, last_active, _taste.is_private(server, id),
         (config -> 'stored_list_users')::int > 0, history, plays, _taste.awaits_items(server, id, history),
         NULL::timestamptz
  FROM unnest(user_ids) id, _taste.read_history(server, id) read (history),
       LATERAL (SELECT max(last_played) AS last_active,
                       count(*) FILTER (WHERE completion IS NOT NULL OR times_had > 0)::int AS plays
                FROM unnest(history)) counted
  WHERE cardinality(history) > 0;
END $$;

-- The profiles of their stored histories.
CREATE OR REPLACE FUNCTION _taste.build_profiles(server int, user_ids text[], config jsonb)
RETURNS SETOF _taste.profiles
LANGUAGE sql STABLE PARALLEL SAFE COST 2e6 SET max_parallel_workers_per_gather = 0 AS $$
  SELECT p.* FROM _taste.current_space(server) space, _taste.sum_profiles(server, space, ARRAY(
    SELECT (user_id, history)::_taste.viewing FROM _taste.viewers WHERE server_id = server AND user_id = ANY (user_ids)
  ), config) p
$$;

-- Rebuilds the histories and profiles of these users.
CREATE OR REPLACE FUNCTION _taste.refresh_profiles(server int, user_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_few constant int := 200;
  v_withdrawn boolean;
  v_viewers _taste.viewers[];
  v_before jsonb := (
    SELECT jsonb_object_agg(user_id, plays) FROM _taste.viewers WHERE server_id = server AND user_id = ANY (user_ids));
BEGIN
  PERFORM _taste.erase_again(server, user_ids);
  -- Marks go first: a write that commits after this keeps its mark, whether or not it is read below.
  DELETE FROM _taste.user_marks WHERE server_id = server AND user_id = ANY (user_ids);
  v_withdrawn := EXISTS (
    SELECT FROM _taste.viewers v
    WHERE v.server_id = server AND v.user_id = ANY (user_ids) AND v.private <> _taste.is_private(server, v.user_id));
  v_viewers := ARRAY(
    SELECT v FROM _taste.in_halves(NULL::_taste.viewers, '_taste.read_viewers', server, user_ids, config, v_few) v
    ORDER BY user_id);

  PERFORM _taste.count_hits(server, v_viewers);
  DELETE FROM _taste.viewers WHERE server_id = server AND user_id = ANY (user_ids);
  DELETE FROM _taste.profiles WHERE server_id = server AND user_id = ANY (user_ids);
  DELETE FROM _taste.lists WHERE server_id = server AND user_id = ANY (user_ids);

  INSERT INTO _taste.viewers SELECT * FROM unnest(v_viewers);
  INSERT INTO _taste.profiles
  SELECT * FROM _taste.in_halves(NULL::_taste.profiles, '_taste.build_profiles', server, user_ids, config, v_few);

  -- A visitor with one play teaches the model nothing about what goes together, so does not count as a viewer here.
  UPDATE _taste.refresh_state
  SET (audience_due, crowd_due, changed_viewers, changed_plays) = (
    SELECT true, crowd_due OR v_withdrawn, changed_viewers + count(*) FILTER (WHERE greatest(plays, before) > 1),
           changed_plays + sum(greatest(abs(plays - before), 1))
    FROM unnest(user_ids) id, coalesce((v_before -> id)::int, 0) before,
         LATERAL (SELECT coalesce(max(plays), 0) AS plays FROM _taste.viewers
                  WHERE server_id = server AND user_id = id) now)
  WHERE server_id = server;
END $$;

-- Guests have no history to store. Their lines count towards a rebuild of the crowd's signals, as a customer's do.
CREATE OR REPLACE FUNCTION _taste.note_guest_lines(server int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  WITH lines AS (DELETE FROM _taste.user_marks WHERE server_id = server AND user_id = _taste.guests() RETURNING 1)
  UPDATE _taste.refresh_state
  SET audience_due = true, changed_viewers = changed_viewers + 1,
      changed_plays = changed_plays + (SELECT count(*) FROM lines)
  WHERE server_id = server;
END $$;
