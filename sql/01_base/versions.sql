-- The version of the tables of rules, such as taste.boosts. Every statement on one leaves a random stamp, and the
-- version is the XOR of all stamps. Writers only append, so they wait neither for each other nor for a refresh, and
-- the order in which they commit does not matter.

CALL _taste.declare_table('_taste.stamps', 'derived');

-- Voids a server's stored lists, and with `voids_derived` all that a refresh has derived. NULL is every server.
CREATE OR REPLACE FUNCTION _taste.new_version(server int, voids_derived boolean) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO _taste.stamps (server_id, voids_derived) VALUES (server, new_version.voids_derived)
$$;

CREATE OR REPLACE FUNCTION _taste.rule_versions(server int) RETURNS TABLE (of_lists bigint, of_derived bigint)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT coalesce(bit_xor(stamp), 0), coalesce(bit_xor(stamp) FILTER (WHERE voids_derived), 0)
  FROM _taste.stamps WHERE server_id = server OR server_id IS NULL
$$;

-- Replaces many stamps by their XOR, which leaves every version as it is.
CREATE OR REPLACE FUNCTION _taste.merge_stamps(server int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  WITH merged AS (
    DELETE FROM _taste.stamps WHERE stamp = ANY (ARRAY(
      SELECT stamp FROM _taste.stamps s
      WHERE (server_id = server OR server_id IS NULL) AND EXISTS (
        SELECT FROM _taste.stamps other
        WHERE (other.server_id = s.server_id OR other.server_id IS NULL AND s.server_id IS NULL)
          AND other.voids_derived = s.voids_derived AND other.stamp <> s.stamp)
      FOR UPDATE SKIP LOCKED)) -- the refresh of another server may be merging those that all share
    RETURNING *
  )
  INSERT INTO _taste.stamps SELECT bit_xor(stamp), server_id, voids_derived FROM merged GROUP BY 2, 3;
END $$;

-- What a refresh derives holds only while this stays the same. A setting counts unless it is listed here as one that
-- nothing stored depends on.
CREATE OR REPLACE FUNCTION _taste.config_hash(config jsonb, rules_version bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN rules_version # jsonb_hash_extended(config - '{method, outcome_days, crowd_change_share, crowd_lag_hours,
  document_length, embedding_attempts, embedding_retry_seconds, notify, changes_retention_days}'::text[], 0);
