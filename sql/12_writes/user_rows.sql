-- A write to sessions, feedback, users or impressions makes that user stale.

-- A few new plays are noted in their marks, so that the next list need not read the whole history. A single one is the
-- commonest write, so takes one statement.
CREATE OR REPLACE FUNCTION _taste.plays_inserted() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_few constant int := 10;     -- of one user
  v_batch constant int := 1000; -- of all; any more are an import
BEGIN
  INSERT INTO _taste.user_marks (server_id, user_id, played_items)
  SELECT server_id, user_id, ARRAY[item_id] FROM new_rows
  WHERE user_id IS NOT NULL AND NOT EXISTS (TABLE new_rows OFFSET 1)
    AND EXISTS (SELECT FROM taste.servers s WHERE s.server_id = new_rows.server_id FOR KEY SHARE);
  IF NOT FOUND THEN
    PERFORM _taste.mark_users(server_id, array_agg(user_id), played => (
      SELECT jsonb_object_agg(user_id, item_ids)
      FROM (SELECT user_id, array_agg(item_id) AS item_ids FROM new_rows r
            WHERE r.server_id = u.server_id AND r.user_id IS NOT NULL AND NOT EXISTS (TABLE new_rows OFFSET v_batch)
            GROUP BY user_id HAVING count(*) <= v_few) own))
    FROM (SELECT DISTINCT server_id, user_id FROM new_rows WHERE user_id IS NOT NULL
          UNION ALL SELECT server_id, NULL FROM new_rows WHERE user_id IS NULL) u
    GROUP BY server_id HAVING _taste.hold_server(server_id, required => true) ORDER BY server_id;
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.user_rows_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_touched refcursor;
  v_server int;
  v_users text[];
BEGIN
  IF TG_OP = 'INSERT' THEN
    OPEN v_touched FOR SELECT server_id, array_agg(user_id) FROM new_rows GROUP BY 1 ORDER BY 1;
  ELSIF TG_OP = 'DELETE' THEN
    OPEN v_touched FOR
      SELECT server_id, array_agg(user_id)
      FROM (SELECT DISTINCT server_id, user_id FROM old_rows WHERE user_id IS NOT NULL
            UNION ALL SELECT server_id, NULL FROM old_rows WHERE user_id IS NULL) u
      GROUP BY 1 ORDER BY 1;
  ELSIF TG_OP = 'UPDATE' AND TG_TABLE_NAME = 'users' THEN
    -- No list reads a user's name.
    OPEN v_touched FOR
      SELECT server_id, array_agg(user_id) FROM old_rows o FULL JOIN new_rows n USING (server_id, user_id)
      WHERE to_jsonb(o) - 'name' IS DISTINCT FROM to_jsonb(n) - 'name' GROUP BY 1 ORDER BY 1;
  ELSIF TG_OP = 'UPDATE' THEN
    OPEN v_touched FOR
      SELECT server_id, array_agg(user_id)
      FROM ((TABLE new_rows EXCEPT ALL TABLE old_rows) UNION ALL (TABLE old_rows EXCEPT ALL TABLE new_rows)) changed
      GROUP BY 1 ORDER BY 1;
  ELSE
    -- Everyone of whom something is stored, or is about to be, and the guests.
    OPEN v_touched FOR
      SELECT server_id, array_agg(user_id)
      FROM (SELECT server_id, user_id FROM _taste.viewers UNION SELECT server_id, user_id FROM _taste.user_marks
            UNION ALL
            SELECT server_id, NULL FROM taste.sessions WHERE TG_TABLE_NAME = 'sessions' AND user_id IS NULL) known
      GROUP BY 1 ORDER BY 1;
  END IF;

  LOOP
    FETCH v_touched INTO v_server, v_users;
    EXIT WHEN NOT FOUND;
    IF _taste.hold_server(v_server, required => TG_OP IN ('INSERT', 'UPDATE')) THEN
      PERFORM _taste.mark_users(v_server, v_users);
    END IF;
  END LOOP;
  CLOSE v_touched;
  RETURN NULL;
END $$;
