-- The rows of taste._viewers for these users, as they are now.
CREATE OR REPLACE FUNCTION taste._read_viewers(server int, user_ids text[], config jsonb) RETURNS SETOF taste._viewers
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6
SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
BEGIN
  RETURN QUERY
  SELECT server, id, taste._config_hash(config), last_active, taste._is_private(server, id),
         (config -> 'stored_list_users')::int > 0, history, plays, taste._awaits_items(server, id, history),
         NULL::timestamptz
  FROM unnest(user_ids) id, taste._read_history(server, id) read (history),
       LATERAL (SELECT max(last_played) AS last_active, count(completion)::int AS plays FROM unnest(history)) counted
  WHERE cardinality(history) > 0;
END $$;

-- The profiles of their stored histories.
CREATE OR REPLACE FUNCTION taste._build_profiles(server int, user_ids text[], config jsonb)
RETURNS SETOF taste._profiles
LANGUAGE sql STABLE PARALLEL SAFE COST 2e6 SET max_parallel_workers_per_gather = 0 AS $$
  SELECT p.* FROM taste._current_space(server) space, taste._sum_profiles(server, space, ARRAY(
    SELECT (user_id, history)::taste._viewing FROM taste._viewers WHERE server_id = server AND user_id = ANY (user_ids)
  ), config) p
$$;

-- Rebuilds the histories and profiles of these users.
CREATE OR REPLACE FUNCTION taste._refresh_profiles(server int, user_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_few constant int := 200;
  v_withdrawn boolean;
  v_viewers taste._viewers[];
  v_before jsonb := (
    SELECT jsonb_object_agg(user_id, plays) FROM taste._viewers WHERE server_id = server AND user_id = ANY (user_ids));
BEGIN
  -- Marks go first: a write that commits after this keeps its mark, whether or not it is read below.
  DELETE FROM taste._user_marks WHERE server_id = server AND user_id = ANY (user_ids);
  v_withdrawn := EXISTS (
    SELECT FROM taste._viewers v
    WHERE v.server_id = server AND v.user_id = ANY (user_ids) AND v.private <> taste._is_private(server, v.user_id));
  v_viewers := ARRAY(
    SELECT v FROM taste._in_halves(NULL::taste._viewers, 'taste._read_viewers', server, user_ids, config, v_few) v
    ORDER BY user_id);

  PERFORM taste._count_hits(server, v_viewers);
  DELETE FROM taste._viewers WHERE server_id = server AND user_id = ANY (user_ids);
  DELETE FROM taste._profiles WHERE server_id = server AND user_id = ANY (user_ids);
  DELETE FROM taste._lists WHERE server_id = server AND user_id = ANY (user_ids);

  INSERT INTO taste._viewers SELECT * FROM unnest(v_viewers);
  INSERT INTO taste._profiles
  SELECT * FROM taste._in_halves(NULL::taste._profiles, 'taste._build_profiles', server, user_ids, config, v_few);

  -- A visitor with one play teaches the model nothing about what goes together, so does not count as a viewer here.
  UPDATE taste._refresh_state
  SET (audience_due, crowd_due, changed_viewers, changed_plays) = (
    SELECT true, crowd_due OR v_withdrawn, changed_viewers + count(*) FILTER (WHERE greatest(plays, before) > 1),
           changed_plays + sum(greatest(abs(plays - before), 1))
    FROM unnest(user_ids) id, coalesce((v_before -> id)::int, 0) before,
         LATERAL (SELECT coalesce(max(plays), 0) AS plays FROM taste._viewers
                  WHERE server_id = server AND user_id = id) now)
  WHERE server_id = server;
END $$;
