CREATE OR REPLACE FUNCTION taste._scope_of(server int) RETURNS taste._scope
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_excluded text[] := nullif(array_remove((taste._require_server(server)).excluded_libraries, NULL), '{}');
BEGIN
  RETURN (server, 0, taste._config(server), taste._current_space(server), v_excluded,
          (taste._today() + 1)::timestamp AT TIME ZONE 'UTC')::taste._scope;
END $$;

-- The same server, seeing only the crowd that was learned from the plays before a moment.
CREATE OR REPLACE FUNCTION taste._in_fold(scope taste._scope, crowd_fold int, cut timestamptz) RETURNS taste._scope
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((scope).server_id, crowd_fold, (scope).config, (scope).space, (scope).excluded_libraries, cut)::taste._scope;

-- The same server, comparing titles in another space.
CREATE OR REPLACE FUNCTION taste._in_space(scope taste._scope, space taste._space) RETURNS taste._scope
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((scope).server_id, (scope).fold, (scope).config, space, (scope).excluded_libraries,
        (scope).as_of)::taste._scope;
