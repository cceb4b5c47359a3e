-- Rebuilds the histories and profiles of these users.
CREATE OR REPLACE FUNCTION taste._refresh_profiles(server int, user_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_space taste._space;
  v_withdrawn boolean;
  v_viewings taste._viewing[];
  v_awaiting text[];
  v_before jsonb := (
    SELECT jsonb_object_agg(user_id, plays) FROM taste._viewers WHERE server_id = server AND user_id = ANY (user_ids));
BEGIN
  -- Marks go first: a write that commits after this keeps its mark, whether or not it is read below.
  DELETE FROM taste._user_marks WHERE server_id = server AND user_id = ANY (user_ids);
  v_space := taste._current_space(server);
  v_withdrawn := EXISTS (
    SELECT FROM taste._viewers v
    WHERE v.server_id = server AND v.user_id = ANY (user_ids) AND v.private <> taste._is_private(server, v.user_id));
  SELECT array_agg((user_id, history)::taste._viewing),
         array_agg(user_id) FILTER (WHERE taste._awaits_items(server, user_id))
  INTO v_viewings, v_awaiting
  FROM unnest(user_ids) user_id, taste._read_history(server, user_id) read (history) WHERE cardinality(history) > 0;

  PERFORM taste._count_hits(server, v_viewings);
  DELETE FROM taste._viewers WHERE server_id = server AND user_id = ANY (user_ids);
  DELETE FROM taste._profiles WHERE server_id = server AND user_id = ANY (user_ids);
  DELETE FROM taste._lists WHERE server_id = server AND user_id = ANY (user_ids);

  INSERT INTO taste._viewers (
    server_id, user_id, config_hash, last_active, private, list_due, history, plays, awaits_items)
  SELECT server, user_id, taste._config_hash(config), last_active, taste._is_private(server, user_id),
         (config -> 'stored_list_users')::int > 0, history, plays, (user_id = ANY (v_awaiting)) IS TRUE
  FROM unnest(v_viewings), LATERAL (SELECT max(last_played) AS last_active, count(completion) AS plays
                                    FROM unnest(history)) counted;
  INSERT INTO taste._profiles SELECT * FROM taste._sum_profiles(server, v_space, v_viewings, config);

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
