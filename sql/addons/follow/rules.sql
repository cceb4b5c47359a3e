-- What a follow does beyond copying.

CREATE OR REPLACE FUNCTION taste._holds_data(server int) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (SELECT FROM taste.items WHERE server_id = server)
      OR EXISTS (SELECT FROM taste.sessions WHERE server_id = server);
END $$;

-- A row in taste.users admits a forgotten user again, for what they do from then on.
CREATE OR REPLACE FUNCTION taste._is_forgotten(server int, viewer text, moment timestamptz) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM taste._forgotten WHERE server_id = server AND user_hash = taste._user_hash(viewer)
      AND ((moment > forgotten_at) IS NOT TRUE
           OR NOT EXISTS (SELECT FROM taste.users WHERE server_id = server AND user_id = viewer)));
END $$;

-- Of the rows that a follow no longer gives, those that no other follow does, made ready to be deleted.
CREATE OR REPLACE FUNCTION taste._orphans(follow taste._follows, released taste._followed[]) RETURNS taste._followed[]
LANGUAGE plpgsql AS $$
DECLARE
  v_orphans taste._followed[] := ARRAY(
    SELECT r FROM unnest(released) r WHERE NOT EXISTS (
      SELECT FROM taste._follows other JOIN taste._followed f USING (follow_id)
      WHERE other.target = follow.target AND (f.id, f.server_id, f.item) = (r.id, r.server_id, r.item) OFFSET 0));
BEGIN
  IF follow.target = 'items' THEN
    PERFORM taste._hand_over(v_orphans);
  END IF;
  RETURN v_orphans;
END $$;
