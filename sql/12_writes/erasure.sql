-- Empties every table that has this column, so that a table added later cannot be forgotten.
CREATE OR REPLACE FUNCTION taste._erase(server int, viewer text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_table regclass;
BEGIN
  PERFORM taste._lock_server(server, shared => false, wait => true);
  FOR v_table IN
    SELECT c.oid FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.relnamespace = 'taste'::regnamespace AND c.relkind = 'r' AND c.relname <> 'servers'
      AND c.relowner = (SELECT relowner FROM pg_class WHERE oid = 'taste.servers'::regclass)
      AND a.attname = CASE WHEN viewer IS NULL THEN 'server_id' ELSE 'user_id' END
    -- Source tables first: their triggers write marks.
    ORDER BY c.relhastriggers DESC, c.relname
  LOOP
    EXECUTE format('DELETE FROM %s WHERE server_id = $1 %s', v_table, CASE
                   WHEN viewer IS NOT NULL THEN 'AND user_id = $2' END)
    USING server, viewer;
  END LOOP;
END $$;

-- A followed app still has the user's rows, and would bring them back.
CREATE OR REPLACE FUNCTION taste._stop_following_user(server int, viewer text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO taste._forgotten AS f (server_id, user_hash, libraries)
  SELECT server, taste._user_hash(viewer),
         (SELECT libraries FROM taste.users WHERE server_id = server AND user_id = viewer)
  WHERE EXISTS (SELECT FROM taste._follows)
  ON CONFLICT (server_id, user_hash) DO UPDATE
  SET forgotten_at = now(), libraries = coalesce(excluded.libraries, f.libraries);

  DELETE FROM taste._followed w USING taste._follows f
  WHERE w.follow_id = f.follow_id AND w.server_id = server AND w.id = ANY (CASE f.target
    WHEN 'sessions' THEN ARRAY(SELECT session_id FROM taste.sessions WHERE server_id = server AND user_id = viewer)
    WHEN 'users' THEN ARRAY[viewer] WHEN 'feedback' THEN ARRAY[viewer] END);
END $$;

CREATE OR REPLACE FUNCTION taste.forget_user(user_id text, server_id int) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM taste._require_server(server_id);
  PERFORM taste._stop_following_user(server_id, taste._required('user_id', user_id));
  PERFORM taste._erase(server_id, user_id);
  DELETE FROM taste._changes c WHERE c.server_id = forget_user.server_id AND c.kind = 'user' AND c.id = user_id;
  UPDATE taste._refresh_state s SET audience_due = true, crowd_due = true WHERE s.server_id = forget_user.server_id;
END $$;
COMMENT ON FUNCTION taste.forget_user IS
  'Erases a user''s row, plays, feedback, profile and lists. The next refresh rebuilds the crowd''s signals without '
  'them.';
