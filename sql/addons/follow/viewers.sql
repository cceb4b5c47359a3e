-- The app keeps the rows of users who were erased or merged here, and a follow must undo neither.

-- Whose is what this user did at this moment. Without a moment, it was before any merge.
CREATE OR REPLACE FUNCTION _taste.merged_into(server int, viewer text, moment timestamptz) RETURNS SETOF text
LANGUAGE sql STABLE AS $$
  SELECT into_user_id FROM _taste.merged_users
  WHERE server_id = server AND user_id = viewer AND (moment IS NULL OR moment <= merged_at) ORDER BY merged_at LIMIT 1
$$;

-- Feedback is followed by user, so those who were merged are read together.
CREATE OR REPLACE FUNCTION _taste.with_merged_ids(ids text[]) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_heirs text[] := ARRAY(SELECT into_user_id FROM _taste.merged_users WHERE user_id = ANY (ids));
BEGIN
  RETURN ARRAY(SELECT unnest(ids || v_heirs)
               UNION SELECT user_id FROM _taste.merged_users WHERE into_user_id = ANY (ids || v_heirs));
END $$;

-- The claims on feedback go with it.
CREATE OR REPLACE FUNCTION _taste.move_claims() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  WITH moved AS (
    DELETE FROM _taste.followed c USING _taste.follows f
    WHERE f.target = 'feedback' AND (c.follow_id, c.id, c.server_id) = (f.follow_id, NEW.user_id, NEW.server_id)
      AND NOT _taste.is_restoring()
    RETURNING c.*
  )
  INSERT INTO _taste.followed (follow_id, server_id, id, item, state, is_owner)
  SELECT follow_id, server_id, NEW.into_user_id, item, state, is_owner FROM moved ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER move_claims AFTER INSERT ON _taste.merged_users
FOR EACH ROW EXECUTE FUNCTION _taste.move_claims();

-- Removes what follows hold of a user's rows: claims, skipped rows and queued ids. A limit on its way stays queued.
CREATE OR REPLACE FUNCTION _taste.erase_followed(server int, viewer text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_follow _taste.follows;
  v_ids text[];
BEGIN
  FOR v_follow IN SELECT * FROM _taste.follows WHERE target IN ('users', 'sessions', 'feedback') LOOP
    v_ids := CASE
      WHEN v_follow.target = 'sessions' THEN ARRAY(
        SELECT session_id FROM taste.sessions WHERE server_id = server AND user_id = viewer
        UNION ALL SELECT id FROM _taste.follow_remains WHERE server_id = server AND user_id = viewer
                    AND target = 'sessions'
        UNION ALL SELECT id FROM _taste.follow_skips WHERE follow_id = v_follow.follow_id AND user_id = viewer)
      WHEN v_follow.target = 'feedback' THEN ARRAY[viewer]
      WHEN NOT EXISTS (SELECT FROM _taste.user_row(server, viewer))
       AND NOT EXISTS (SELECT FROM _taste.stale_sources(viewer)) THEN ARRAY[viewer] END;
    DELETE FROM _taste.followed WHERE follow_id = v_follow.follow_id AND server_id = server AND id = ANY (v_ids);

    -- The same id may be another server's, whose change is then found by a full comparison.
    v_ids := ARRAY(SELECT _taste.app_id(v_follow, unnest(v_ids)));
    DELETE FROM _taste.follow_skips WHERE follow_id = v_follow.follow_id AND id = ANY (v_ids);
    UPDATE _taste.follow_gaps SET ids = ARRAY(SELECT unnest(ids) EXCEPT SELECT unnest(v_ids)), error = NULL
    WHERE follow_id = v_follow.follow_id AND ids && v_ids;
    IF FOUND AND EXISTS (SELECT FROM taste.servers WHERE server_id <> server) THEN
      INSERT INTO _taste.follow_gaps (follow_id) VALUES (v_follow.follow_id);
    END IF;
    DELETE FROM _taste.follow_gaps WHERE follow_id = v_follow.follow_id AND ids = '{}';
  END LOOP;
END $$;
