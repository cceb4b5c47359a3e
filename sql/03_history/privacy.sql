-- Who is private, and who was erased.

-- What is kept of an erased user's id.
CREATE OR REPLACE FUNCTION _taste.user_hash(viewer text) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN sha256(convert_to(viewer, 'UTF8'));

-- Releases before 0.5.0 kept an erased user's limits under that hash alone. Such a row of taste.users has this id.
CREATE OR REPLACE FUNCTION _taste.hashed_id(viewer text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN '#' || encode(_taste.user_hash(viewer), 'hex');

CREATE OR REPLACE FUNCTION _taste.user_row(server int, viewer text) RETURNS SETOF taste.users
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste.users WHERE server_id = server AND user_id = viewer
  UNION ALL
  SELECT * FROM taste.users WHERE server_id = server AND user_id = _taste.hashed_id(viewer)
  LIMIT 1
$$;

CREATE OR REPLACE FUNCTION _taste.is_private(server int, viewer text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (SELECT private FROM _taste.user_row(server, viewer)) IS TRUE;
END $$;

-- Whether what a user did at this moment has been erased. Without a moment, it may have been.
CREATE OR REPLACE FUNCTION _taste.is_forgotten(server int, viewer text, moment timestamptz) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM FROM _taste.forgotten WHERE server_id = server AND user_hash = _taste.user_hash(viewer)
    AND (moment IS NULL OR moment < forgotten_at OR moment = ANY (ahead));
  RETURN FOUND;
END $$;
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE _taste.is_forgotten');

-- A transaction that ran beside an erasure could not see it, and may have committed erased rows. This removes them.
CREATE OR REPLACE FUNCTION _taste.erase_again(server int, user_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_user text;
BEGIN
  IF NOT EXISTS (SELECT FROM _taste.forgotten WHERE server_id = server) THEN
    RETURN;
  END IF;
  FOR v_user IN SELECT id FROM unnest(user_ids) id WHERE _taste.is_forgotten(server, id, NULL) LOOP
    DELETE FROM taste.sessions
    WHERE server_id = server AND user_id = v_user AND _taste.is_forgotten(server, v_user, ended_at);
    DELETE FROM taste.feedback
    WHERE server_id = server AND user_id = v_user AND _taste.is_forgotten(server, v_user, created_at);
  END LOOP;
END $$;
