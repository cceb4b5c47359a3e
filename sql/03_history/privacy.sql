CREATE OR REPLACE FUNCTION _taste.is_private(server int, viewer text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN coalesce((SELECT private IS TRUE FROM taste.users WHERE server_id = server AND user_id = viewer), (
    SELECT private FROM _taste.forgotten WHERE server_id = server AND user_hash = _taste.user_hash(viewer)), false);
END $$;

-- What is kept of a forgotten user's id.
CREATE OR REPLACE FUNCTION _taste.user_hash(viewer text) RETURNS bytea
LANGUAGE sql STABLE PARALLEL SAFE
RETURN sha256(convert_to(viewer, 'UTF8'));
