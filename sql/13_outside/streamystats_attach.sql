CREATE OR REPLACE FUNCTION taste._streamystats_begin(host_schema text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_missing text := taste._streamystats_missing_columns(host_schema);
  v_attached text := (SELECT s.host_schema FROM taste._streamystats s);
  v_closed text;
BEGIN
  IF v_missing IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('schema %L is not a Streamystats schema that pg_taste knows: it lacks %s', host_schema, v_missing),
      HINT = 'Pass the schema that holds Streamystats'' tables, and run its migrations first.';
  ELSIF v_attached <> host_schema THEN
    RAISE object_in_use USING
      MESSAGE = format('cannot attach schema %L while %L is attached', host_schema, v_attached), HINT = 'Run SELECT taste.detach_streamystats() first.';
  END IF;
  SELECT string_agg(relation, ', ') INTO v_closed FROM taste._streamystats_columns(), format('%I.%I', host_schema, host_table) relation
  WHERE NOT (has_table_privilege(relation, 'SELECT') AND has_table_privilege(relation, 'TRIGGER'));
  IF v_closed IS NOT NULL THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('role %I may not follow %s', current_user, v_closed), HINT = format('Run GRANT SELECT, TRIGGER ON %s TO %I.', v_closed, current_user);
  END IF;

  PERFORM taste._streamystats_enter(host_schema);
  PERFORM taste._streamystats_sync('servers', ARRAY(SELECT id::text FROM servers));
  INSERT INTO taste._streamystats (host_schema) VALUES (_streamystats_begin.host_schema) ON CONFLICT (is_only_row) DO UPDATE SET stage = NULL;
  INSERT INTO taste._adapters VALUES ('streamystats', 'taste._streamystats_step', 'taste._streamystats_health') ON CONFLICT DO NOTHING;
END $$;

CREATE OR REPLACE FUNCTION taste._streamystats_report(host_schema text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_servers int[] := ARRAY(TABLE taste._streamystats_servers);
  v_line text;
BEGIN
  PERFORM taste._streamystats_enter(host_schema);
  FOR v_line IN
    SELECT format('took %s servers, %s users, %s titles (%s with vectors, %s with people), %s episodes and seasons, %s plays and %s hides',
                  cardinality(v_servers), (SELECT count(*) FROM taste.users WHERE server_id = ANY (v_servers)),
                  count(*) FILTER (WHERE taste._is_title(type)), count(*) FILTER (WHERE embedding IS NOT NULL), count(*) FILTER (WHERE people <> '{}'),
                  count(*) FILTER (WHERE NOT taste._is_title(type)), (SELECT count(*) FROM taste.sessions WHERE server_id = ANY (v_servers)),
                  (SELECT count(*) FROM taste.feedback WHERE server_id = ANY (v_servers) AND kind = 'hide'))
    FROM taste.items WHERE server_id = ANY (v_servers)
    UNION ALL
    (SELECT format('skipped %s items of type %s: not a film, series, season or episode', count(*), type) FROM items
     WHERE NOT taste._streamystats_takes(type) GROUP BY type ORDER BY type)
    UNION ALL
    SELECT format('skipped %s sessions: their user or item was deleted', count(*)) FROM sessions WHERE user_id IS NULL OR item_id IS NULL HAVING count(*) > 0
    UNION ALL
    SELECT format('skipped %s vectors: not of the dimension that most on their server have', count(*))
    FROM items h JOIN taste.items o ON o.server_id = h.server_id AND o.item_id = h.id
    WHERE h.embedding IS NOT NULL AND o.embedding IS NULL AND taste._is_title(o.type) HAVING count(*) > 0
  LOOP
    RAISE NOTICE '%', v_line;
  END LOOP;
END $$;

CREATE OR REPLACE PROCEDURE taste.attach_streamystats(schema text DEFAULT 'public')
LANGUAGE plpgsql AS $$
DECLARE
  v_schema pg_catalog.text := coalesce(attach_streamystats.schema, 'public');
  v_commits boolean;
BEGIN
  CALL taste._check_commit(v_commits);
  PERFORM taste._streamystats_begin(v_schema);
  CALL taste._sync_adapters(true, v_commits);
  PERFORM taste._streamystats_report(v_schema);
  IF v_commits THEN COMMIT; END IF;
  CALL taste.refresh();
END $$;
COMMENT ON PROCEDURE taste.attach_streamystats IS
  'Copies a Streamystats schema''s catalogue, plays and rights, follows its writes from then on, and refreshes. Safe to repeat.';

CREATE OR REPLACE FUNCTION taste.detach_streamystats() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET lock_timeout = '0' AS $$
DECLARE
  v_trigger record;
BEGIN
  DELETE FROM taste._streamystats;
  DELETE FROM taste._adapters WHERE name = 'streamystats';
  SET LOCAL lock_timeout = '20ms';
  -- Dropping a trigger locks its table. All or nothing, and without queueing, so that the host never waits behind us.
  FOR v_attempt IN 1..200 LOOP
    BEGIN
      FOR v_trigger IN SELECT tgname, tgrelid::regclass AS relation FROM pg_trigger WHERE tgfoid = 'taste._streamystats_follow'::regproc LOOP
        EXECUTE format('DROP TRIGGER %I ON %s', v_trigger.tgname, v_trigger.relation);
      END LOOP;
      DELETE FROM taste._streamystats_gaps;
      RETURN;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM pg_sleep(0.1);
    END;
  END LOOP;
  RAISE lock_not_available USING MESSAGE = 'Streamystats'' tables stayed in use for 20 seconds', HINT = 'Try again when its sync has finished.';
END $$;
COMMENT ON FUNCTION taste.detach_streamystats IS 'Stops following Streamystats, and removes every trigger from its tables. What was copied stays.';
