-- Makes the insert of a single play cheaper.

ALTER TABLE taste._changes ALTER horizon SET DEFAULT pg_snapshot_xmin(pg_current_snapshot());

-- PostgreSQL parses a table's checks anew for every statement, messages and all. So those of sessions become one, and
-- its messages move here.
CREATE FUNCTION taste._refuse_session(user_id text, item_id text, played_seconds int, ended_at timestamptz)
RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN CASE
    WHEN NOT isfinite(ended_at) THEN taste._refuse(
      format('a session of item %L has ended_at %s', item_id, ended_at), 'Use a real date, or leave it out for now.')
    WHEN '' IN (user_id, item_id) THEN taste._refuse(
      format('a session has user_id %L and item_id %L', user_id, item_id), 'Neither may be empty.')
    WHEN played_seconds < 0 THEN taste._refuse(
      format('a session of item %L has played_seconds %s', item_id, played_seconds),
      'Use 0 or more, or NULL for "marked as watched".')
    ELSE taste._refuse(
      format('a session of user %L has an id of over 800 bytes', left(user_id, 40)), 'Use a shorter id, or its hash.')
  END;
END $$;

-- Not validated, since longer ids that are stored already stay.
ALTER TABLE taste.sessions
  DROP CONSTRAINT ended_at_is_finite, DROP CONSTRAINT has_ids, DROP CONSTRAINT seconds_not_negative,
  DROP CONSTRAINT ids_are_short,
  ADD CONSTRAINT is_usable CHECK (
    isfinite(ended_at) AND user_id <> '' AND item_id <> '' AND coalesce(played_seconds, 0) >= 0
    AND greatest(octet_length(session_id), octet_length(user_id), octet_length(item_id), octet_length(basket_id)) <= 800
    OR taste._refuse_session(user_id, item_id, played_seconds, ended_at)) NOT VALID;
