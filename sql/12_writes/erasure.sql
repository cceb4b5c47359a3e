-- Removes a server's rows, or one of its users', from every table that has such a column, so that no table can be
-- overlooked. A user's limits are left.
CREATE OR REPLACE FUNCTION _taste.erase(server int, viewer text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_table regclass;
BEGIN
  PERFORM _taste.lock_server(server, shared => false, wait => true);
  FOR v_table IN
    SELECT c.oid FROM pg_class c
    WHERE c.relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND c.relkind = 'r'
      AND c.relowner = (SELECT relowner FROM pg_class WHERE oid = 'taste.servers'::regclass)
      AND c.oid <> 'taste.servers'::regclass
      AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'server_id')
      AND (viewer IS NULL OR c.oid <> 'taste.users'::regclass
                             AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'user_id'))
    -- Source tables first: their triggers write marks.
    ORDER BY c.relnamespace = 'taste'::regnamespace DESC, c.relname
  LOOP
    EXECUTE format('DELETE FROM %s WHERE server_id = $1 %s', v_table, CASE
                   WHEN viewer IS NOT NULL THEN 'AND user_id = $2' END)
    USING server, viewer;
  END LOOP;
END $$;

-- Notes the erasure of a user, and of what other ids did before they were merged into them.
CREATE OR REPLACE FUNCTION _taste.note_erasure(server int, viewer text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  -- A player's clock can run ahead of ours.
  v_ahead timestamptz[] := ARRAY(
    SELECT ended_at FROM taste.sessions WHERE server_id = server AND user_id = viewer AND ended_at >= now()
    UNION
    SELECT created_at FROM taste.feedback WHERE server_id = server AND user_id = viewer AND created_at >= now());
BEGIN
  INSERT INTO _taste.forgotten AS f (server_id, user_hash, forgotten_at, ahead)
  SELECT server, _taste.user_hash(viewer), now(), v_ahead
  UNION ALL
  SELECT server, _taste.user_hash(user_id), least(max(merged_at), now()), v_ahead || array_agg(merged_at)
  FROM _taste.merged_users WHERE server_id = server AND into_user_id = viewer GROUP BY user_id
  ON CONFLICT (server_id, user_hash) DO UPDATE
  SET forgotten_at = greatest(f.forgotten_at, excluded.forgotten_at), ahead = f.ahead || excluded.ahead;

  -- A merge that brought a limit with it is still needed.
  DELETE FROM _taste.merged_users m WHERE server_id = server AND into_user_id = viewer
    AND NOT EXISTS (SELECT FROM _taste.user_row(server, m.user_id) u WHERE _taste.has_limits(u));
END $$;

CREATE OR REPLACE FUNCTION taste.forget_user(user_id text, server_id int) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.require_server(server_id), _taste.required('user_id', user_id);
  PERFORM _taste.lock_server(server_id, shared => false, wait => true);
  PERFORM _taste.note_erasure(server_id, user_id);
  PERFORM _taste.keep_only_limits(server_id, user_id);
  -- Add-ons go first, while they can see which rows are the user's, and last, for what deleting those has told them.
  PERFORM _taste.erase_in_addons(server_id, user_id);
  PERFORM _taste.erase(server_id, user_id);
  PERFORM _taste.erase_in_addons(server_id, user_id);
  UPDATE _taste.refresh_state s SET audience_due = true, crowd_due = true WHERE s.server_id = forget_user.server_id;
END $$;
COMMENT ON FUNCTION taste.forget_user IS
  'Erases a user''s plays, feedback, impressions, profile and lists, and refuses their older rows from then on. '
  'Only their limits stay in taste.users. The next refresh rebuilds the crowd''s signals without them.';

CREATE OR REPLACE FUNCTION taste.forgotten_at(user_id text, server_id int) RETURNS timestamptz
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.require_server(server_id), _taste.required('user_id', user_id);
  RETURN (SELECT f.forgotten_at FROM _taste.forgotten f
          WHERE f.server_id = forgotten_at.server_id AND f.user_hash = _taste.user_hash(user_id));
END $$;
COMMENT ON FUNCTION taste.forgotten_at IS
  'When forget_user last erased this user, or NULL. A loader of undated rows asks, so as not to bring them back.';
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE taste.forgotten_at');

-- Erased plays and feedback do not come back, whoever inserts them. A statement first looks whether anyone was ever
-- erased, since a trigger's WHEN cannot read a table, and a call for each row would slow every COPY.
CREATE OR REPLACE FUNCTION _taste.look_for_erasures() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM set_config('pg_taste.has_erasures', EXISTS (SELECT FROM _taste.forgotten)::text, true);
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.drop_erased_row() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM _taste.forgotten
                 WHERE server_id = NEW.server_id AND user_hash = _taste.user_hash(NEW.user_id)) THEN
    RETURN NEW;
  END IF;
  RETURN CASE WHEN NOT _taste.is_forgotten(NEW.server_id, NEW.user_id, (to_jsonb(NEW) ->> TG_ARGV[0])::timestamptz)
              THEN NEW END;
END $$;

DO $$
DECLARE
  v_table record;
BEGIN
  FOR v_table IN VALUES ('sessions', 'ended_at'), ('feedback', 'created_at') LOOP
    EXECUTE format($sql$
      CREATE OR REPLACE TRIGGER look_for_erasures BEFORE INSERT ON taste.%1$I
      FOR EACH STATEMENT EXECUTE FUNCTION _taste.look_for_erasures();
      CREATE OR REPLACE TRIGGER keep_erased BEFORE INSERT ON taste.%1$I FOR EACH ROW
      WHEN (current_setting('pg_taste.has_erasures', true) = 'true')
      EXECUTE FUNCTION _taste.drop_erased_row(%2$L)$sql$, v_table.column1, v_table.column2);
  END LOOP;
END $$;
