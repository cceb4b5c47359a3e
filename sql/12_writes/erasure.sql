-- Empties every table that has this column, so that a table added later cannot be forgotten.
CREATE OR REPLACE FUNCTION _taste.erase(server int, viewer text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_table regclass;
BEGIN
  PERFORM _taste.lock_server(server, shared => false, wait => true);
  FOR v_table IN
    SELECT c.oid FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace)
      AND c.relkind = 'r' AND c.relname <> 'servers'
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

-- Keeps the limits of users whose rows are about to go. An erased user is also noted where a follow might bring them
-- back.
CREATE OR REPLACE FUNCTION _taste.keep_limits(server int, viewers text[], is_erased boolean) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO _taste.forgotten AS f (server_id, user_hash, forgotten_at, libraries, max_rating, blocked_tags, private)
  SELECT server, _taste.user_hash(viewer), CASE WHEN is_erased THEN now() ELSE kept.forgotten_at END, last.*
  FROM unnest(viewers) viewer
  LEFT JOIN _taste.forgotten kept ON kept.server_id = server AND kept.user_hash = _taste.user_hash(viewer)
  LEFT JOIN LATERAL (
    SELECT libraries, max_rating, blocked_tags, private FROM taste.users WHERE server_id = server AND user_id = viewer
    UNION ALL SELECT kept.libraries, kept.max_rating, kept.blocked_tags, kept.private LIMIT 1) last ON true
  WHERE last.libraries IS NOT NULL OR last.max_rating IS NOT NULL OR last.blocked_tags <> '{}' OR last.private
     OR kept.server_id IS NOT NULL OR is_erased AND EXISTS (SELECT FROM _taste.follows)
  ON CONFLICT (server_id, user_hash) DO UPDATE SET (forgotten_at, libraries, max_rating, blocked_tags, private)
    = (excluded.forgotten_at, excluded.libraries, excluded.max_rating, excluded.blocked_tags, excluded.private)
$$;

CREATE OR REPLACE FUNCTION taste.forget_user(user_id text, server_id int) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.require_server(server_id);
  PERFORM _taste.keep_limits(server_id, ARRAY[_taste.required('user_id', user_id)], is_erased => true);
  DELETE FROM _taste.followed w USING _taste.follows f
  WHERE w.follow_id = f.follow_id AND w.server_id = forget_user.server_id AND w.id = ANY (CASE
    WHEN f.target IN ('users', 'feedback') THEN ARRAY[user_id]
    WHEN f.target = 'sessions' THEN ARRAY(SELECT session_id FROM taste.sessions s
                                          WHERE s.server_id = forget_user.server_id AND s.user_id = forget_user.user_id)
  END);
  PERFORM _taste.erase(server_id, user_id);
  DELETE FROM _taste.changes c WHERE c.server_id = forget_user.server_id AND c.kind = 'user' AND c.id = user_id;
  UPDATE _taste.refresh_state s SET audience_due = true, crowd_due = true WHERE s.server_id = forget_user.server_id;
END $$;
COMMENT ON FUNCTION taste.forget_user IS
  'Erases a user''s row, plays, feedback, impressions, profile and lists. Their limits stay, under a hash of the id. '
  'The next refresh rebuilds the crowd''s signals without them.';
