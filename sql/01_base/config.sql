-- Immutable, so that a cached plan holds the result.
CREATE OR REPLACE FUNCTION taste._default_config() RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT jsonb_object_agg(key, default_value) FROM taste._tunables()
$$;

CREATE OR REPLACE FUNCTION taste._config(server int) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := taste._default_config();
  v_override jsonb;
BEGIN
  FOR v_override IN
    SELECT settings FROM taste._overrides WHERE server_id IS NULL OR server_id = server ORDER BY server_id NULLS FIRST
  LOOP
    v_config := v_config || v_override;
  END LOOP;
  RETURN v_config;
END $$;

-- Stored histories and lists carry this, so a changed setting counts on the next call.
CREATE OR REPLACE FUNCTION taste._config_hash(config jsonb) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN jsonb_hash_extended(config - '{method, document_length, embedding_attempts, embedding_retry_seconds,
                                      changes_retention_days, notify, crowd_change_share, crowd_lag_hours}'::text[], 0);
