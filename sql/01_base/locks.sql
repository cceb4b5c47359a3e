-- Batches of users share a server's lock. Steps that change what they all read take it alone.
CREATE OR REPLACE FUNCTION _taste.lock_server(server int, shared boolean, wait boolean) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_class int := hashtext('pg_taste refresh');
BEGIN
  IF wait THEN
    PERFORM pg_advisory_xact_lock(v_class, server);
    RETURN true;
  END IF;
  RETURN CASE WHEN shared THEN pg_try_advisory_xact_lock_shared(v_class, server)
              ELSE pg_try_advisory_xact_lock(v_class, server) END;
END $$;

-- The first of these users that no other worker has. Users share 256 locks, which bounds a transaction's use of the
-- lock table.
CREATE OR REPLACE FUNCTION _taste.claim_users(server int, user_ids text[], max_users int) RETURNS text[]
LANGUAGE plpgsql AS $$
BEGIN
  RETURN ARRAY(
    SELECT unnest(members) FROM (
      SELECT hashtext(user_id) & 255 AS bucket, array_agg(user_id) AS members FROM unnest(user_ids) user_id GROUP BY 1
      ORDER BY 1 OFFSET 0) buckets -- or the condition below would be moved in here, and lock every bucket
    WHERE pg_try_advisory_xact_lock(hashtextextended('pg_taste users ' || server, bucket))
    LIMIT max_users);
END $$;
