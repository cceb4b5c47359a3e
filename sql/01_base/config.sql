-- Immutable, so that a cached plan holds the result.
CREATE OR REPLACE FUNCTION _taste.default_config() RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT jsonb_object_agg(key, default_value) FROM _taste.tunables()
$$;

-- A server's settings. As a row they become part of the statement that needs them, which is cheaper than a call.
CREATE OR REPLACE FUNCTION _taste.config_row(server int) RETURNS TABLE (config jsonb)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT _taste.default_config() || coalesce((SELECT settings FROM _taste.overrides WHERE server_id IS NULL), '{}')
                                 || coalesce((SELECT settings FROM _taste.overrides WHERE server_id = server), '{}')
$$;

CREATE OR REPLACE FUNCTION _taste.config(server int) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN config FROM _taste.config_row(server);
END $$;

CREATE OR REPLACE FUNCTION _taste.is_shop(config jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN config ->> 'domain' = 'shop';

CREATE OR REPLACE FUNCTION _taste.has_repeats(config jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce((config ->> 'repeats')::boolean, _taste.is_shop(config));
