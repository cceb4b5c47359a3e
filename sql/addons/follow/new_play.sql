-- The commonest write, without the general comparison: a single play that is new. Returns whether it was one.
CREATE OR REPLACE FUNCTION taste._added_play(follow taste._follows, play taste.sessions) RETURNS boolean
-- Tables that were empty when this was planned may grow before they are analysed.
LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  v_problem text;
BEGIN
  IF play.server_id IS NULL OR NOT EXISTS (
    SELECT FROM taste.servers WHERE server_id = play.server_id
      AND NOT EXISTS (SELECT FROM taste._forgotten
                      WHERE server_id = play.server_id AND user_hash = taste._user_hash(play.user_id))
      AND NOT EXISTS (SELECT FROM taste._follow_remains WHERE id = play.session_id)
      AND NOT EXISTS (SELECT FROM taste._follow_skips
                      WHERE follow_id = follow.follow_id AND id = left(play.session_id, taste._noted_length()))
      AND NOT EXISTS (SELECT FROM taste._followed WHERE follow_id = follow.follow_id AND id = play.session_id)
      AND NOT EXISTS (SELECT FROM taste._followed
                      WHERE follow_id = follow.follow_id AND id = play.session_id || follow.suffix)) THEN
    RETURN false;
  END IF;
  v_problem := taste._problem_in(play);
  IF v_problem IS NOT NULL THEN
    RETURN taste._skip(follow, play.session_id, v_problem);
  END IF;
  WITH added AS (INSERT INTO taste.sessions SELECT (play).* ON CONFLICT DO NOTHING RETURNING server_id, session_id)
  INSERT INTO taste._followed SELECT follow.follow_id, server_id, session_id, '' FROM added;
  RETURN FOUND;
END $$;
