-- Making a follow's rows with some ids equal to its query's.

-- Bad values are set aside row by row, in one pass. An error of the query itself names no row, so the ids are halved
-- until the one at fault is alone. Inside the app's transaction, that search is left to the refresh.
CREATE OR REPLACE FUNCTION _taste.copy_ids(follow _taste.follows, ids text[], at_once boolean DEFAULT false)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_half int := cardinality(ids) / 2;
BEGIN
  PERFORM _taste.copy_rows(follow, ids, CASE WHEN at_once THEN 'at once' ELSE 'refresh' END);
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR cardinality_violation OR program_limit_exceeded
            OR raise_exception THEN
  IF v_half = 0 THEN
    PERFORM _taste.set_aside(follow, ids[1], SQLERRM);
  ELSIF NOT at_once THEN
    PERFORM _taste.copy_ids(follow, ids[:v_half]), _taste.copy_ids(follow, ids[v_half + 1:]);
  END IF;
END $$;

-- `mode` is 'at once', 'refresh', or 'none' for as if the query gave no rows.
CREATE OR REPLACE FUNCTION _taste.copy_rows(follow _taste.follows, ids text[], mode text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  CASE follow.target
    WHEN 'sessions' THEN PERFORM _taste.follow_sessions(follow, ids, mode);
    WHEN 'items' THEN PERFORM _taste.follow_items(follow, ids, mode);
    WHEN 'users' THEN PERFORM _taste.follow_users(follow, ids, mode);
    WHEN 'servers' THEN PERFORM _taste.follow_servers(follow, ids, mode);
    ELSE PERFORM _taste.follow_feedback(follow, ids, mode);
  END CASE;
END $$;

-- An id whose rows cannot be read. A server stays as it was, and so does a user, but a new one may see nothing.
CREATE OR REPLACE FUNCTION _taste.set_aside(follow _taste.follows, bad_id text, error text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF follow.target = 'users' THEN
    INSERT INTO _taste.forgotten (server_id, user_hash, forgotten_at, libraries, private)
    SELECT server_id, _taste.user_hash(bad_id), NULL, '{}', true FROM taste.servers s
    WHERE NOT EXISTS (SELECT FROM _taste.followed WHERE follow_id = follow.follow_id)
       OR server_id IN (SELECT server_id FROM _taste.followed WHERE follow_id = follow.follow_id)
    ON CONFLICT DO NOTHING;
  ELSIF follow.target <> 'servers' THEN
    PERFORM _taste.copy_rows(follow, ARRAY[bad_id], 'none');
  END IF;
  DELETE FROM _taste.follow_skips WHERE follow_id = follow.follow_id AND id = left(bad_id, _taste.noted_length());
  PERFORM _taste.skip(follow, bad_id, error);
END $$;

-- How much of a skipped row's id is kept, so that it fits an index.
CREATE OR REPLACE FUNCTION _taste.noted_length() RETURNS int
LANGUAGE sql IMMUTABLE
RETURN 600;

CREATE OR REPLACE FUNCTION _taste.skip(follow _taste.follows, bad_id text, error text) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO _taste.follow_skips VALUES (follow.follow_id, left(bad_id, _taste.noted_length()), left(error, 500));
  RETURN true;
END $$;

-- The app's ids of what a follow has written or skipped.
CREATE OR REPLACE FUNCTION _taste.followed_ids(follow _taste.follows, most int DEFAULT NULL) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT CASE WHEN right(id, length(follow.suffix)) = follow.suffix THEN left(id, -length(follow.suffix))
                           ELSE id END
               FROM _taste.followed WHERE follow_id = follow.follow_id
               UNION ALL SELECT id FROM _taste.follow_skips WHERE follow_id = follow.follow_id AND id <> '' LIMIT most)
$$;

-- Where a row that cannot be cast carries the error. Such a row has no server_id.
CREATE OR REPLACE FUNCTION _taste.error_column(target text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN target IN ('sessions', 'feedback') THEN 'item_id' ELSE 'name' END;
