CREATE OR REPLACE FUNCTION taste.merge_users(from_user_id text, into_user_id text, server_id int) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
#variable_conflict use_column
DECLARE
  v_server int := (_taste.require_server(merge_users.server_id)).server_id;
  v_from text := _taste.required('from_user_id', merge_users.from_user_id);
  v_into text := _taste.required('into_user_id', merge_users.into_user_id);
  v_until timestamptz := greatest(
    now(), (SELECT max(ended_at) FROM taste.sessions WHERE server_id = v_server AND user_id = v_from),
    (SELECT max(created_at) FROM taste.feedback WHERE server_id = v_server AND user_id = v_from));
BEGIN
  IF v_from = v_into THEN
    RETURN;
  END IF;
  PERFORM _taste.merge_limits(v_server, v_from, v_into);

  UPDATE taste.sessions SET user_id = v_into WHERE server_id = v_server AND user_id = v_from;
  UPDATE taste.impressions SET user_id = v_into WHERE server_id = v_server AND user_id = v_from;
  -- Of two opinions of one title, the later stays.
  WITH moved AS (DELETE FROM taste.feedback WHERE server_id = v_server AND user_id = v_from RETURNING *)
  INSERT INTO taste.feedback AS held (server_id, user_id, item_id, kind, stars, created_at)
  SELECT v_server, v_into, item_id, kind, stars, created_at FROM moved
  ON CONFLICT ON CONSTRAINT feedback_pkey DO UPDATE
  SET (kind, stars, created_at) = (excluded.kind, excluded.stars, excluded.created_at)
  WHERE (excluded.created_at, excluded.kind IN ('hide', 'dislike'))
      > (held.created_at, held.kind IN ('hide', 'dislike'));
  PERFORM _taste.mark_users(v_server, ARRAY[v_from, v_into]);

  -- The rows' source may give them again under the old id.
  DELETE FROM _taste.merged_users WHERE server_id = v_server AND user_id = v_into AND into_user_id = v_from;
  UPDATE _taste.merged_users SET into_user_id = v_into WHERE server_id = v_server AND into_user_id = v_from;
  INSERT INTO _taste.merged_users (server_id, user_id, merged_at, into_user_id)
  VALUES (v_server, v_from, v_until, v_into) ON CONFLICT DO NOTHING;
END $$;
COMMENT ON FUNCTION taste.merge_users IS
  'Moves one user''s plays, feedback and impressions to another, as when a visitor signs in. The stricter limits stay.';
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE taste.merge_users');

CREATE OR REPLACE FUNCTION _taste.merge_limits(server int, from_user text, into_user text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_from taste.users;
BEGIN
  SELECT * INTO v_from FROM _taste.user_row(server, from_user);
  IF NOT FOUND THEN
    RETURN;
  END IF;
  INSERT INTO taste.users (server_id, user_id) VALUES (server, into_user) ON CONFLICT DO NOTHING;
  PERFORM _taste.keep_unknown_limits(true);
  UPDATE taste.users u SET (libraries, max_rating, blocked_tags, private, method, language) = (
    SELECT libraries, max_rating, blocked_tags, private, method, language FROM _taste.stricter(u, v_from))
  WHERE server_id = server AND user_id = into_user;
  PERFORM _taste.keep_unknown_limits(false), _taste.keep_only_limits(server, from_user);
END $$;

CALL _taste.declare_table('_taste.merged_users', 'stored');
