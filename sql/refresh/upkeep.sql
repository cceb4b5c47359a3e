-- Mark 0 is within the reach of every run, whenever it began.
CREATE OR REPLACE FUNCTION taste._mark_for_this_run(server int, user_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO taste._user_marks (server_id, user_id, mark_id) SELECT server, unnest(user_ids), 0;
END $$;

-- A refresh often follows a bulk load at once, before autovacuum has told the planner about it.
CREATE OR REPLACE FUNCTION taste._analyze_grown() RETURNS void
LANGUAGE plpgsql SET default_statistics_target = 20 SET client_min_messages = error AS $$
DECLARE
  v_table regclass;
BEGIN
  FOR v_table IN
    SELECT oid FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind = 'r'
      AND pg_relation_size(oid) / current_setting('block_size')::int > relpages * 2 + 8 ORDER BY oid
  LOOP
    EXECUTE format('ANALYZE (SKIP_LOCKED) %s', v_table);
  END LOOP;
END $$;

-- Starts a server over, after a change of settings or on request. What is stored serves until it is replaced.
CREATE OR REPLACE FUNCTION taste._reset(server int, config jsonb, rebuild boolean) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF rebuild THEN
    INSERT INTO taste._item_marks (server_id, item_id, mark_id, text_pending)
    SELECT server, item_id, 0, true FROM (
      SELECT item_id FROM taste.items WHERE server_id = server AND taste._is_title(type)
      UNION SELECT item_id FROM taste._texts WHERE server_id = server
      EXCEPT SELECT item_id FROM taste._item_marks WHERE server_id = server AND text_pending) titles;
  END IF;
  PERFORM taste._mark_for_this_run(server, ARRAY(
    SELECT user_id FROM taste.sessions WHERE server_id = server UNION SELECT user_id FROM taste.feedback WHERE server_id = server
    UNION SELECT user_id FROM taste._viewers WHERE server_id = server));
  DELETE FROM taste._refresh_state WHERE server_id = server;
  INSERT INTO taste._refresh_state (server_id, config_hash, excluded_libraries)
  SELECT server, taste._config_hash(config), excluded_libraries FROM taste.servers WHERE server_id = server;
END $$;

-- Once a day: the few profiles that a day changes by more than a factor, and the feed's old entries.
CREATE OR REPLACE FUNCTION taste._start_day(server int, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM taste._mark_for_this_run(server, ARRAY(SELECT user_id FROM taste._profiles WHERE server_id = server AND valid_until <= taste._today()));
  PERFORM taste._prune_changes(server, config);
  UPDATE taste._catalogues c SET fresh_share = taste._fresh_share(server, config) WHERE c.server_id = server AND c.fresh_share > 0;
  UPDATE taste._refresh_state SET tidied_on = taste._today() WHERE server_id = server;
END $$;

CREATE OR REPLACE FUNCTION taste._fresh_share(server int, config jsonb) RETURNS real
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_since date := taste._fresh_since(config);
BEGIN
  RETURN (SELECT coalesce(avg((added_on >= v_since)::int), 0) FROM taste._titles WHERE server_id = server);
END $$;
