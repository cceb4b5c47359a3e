-- Starts a server over, after a change of settings or rules, or on request. What is stored serves until it is replaced.
CREATE OR REPLACE FUNCTION _taste.reset(server int, config jsonb, rebuild boolean) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  -- An upgrade leaves a server with no state, and with texts in an older form.
  IF rebuild OR NOT EXISTS (
    SELECT FROM _taste.refresh_state WHERE server_id = server AND stemming = _taste.stemming(config)::text) THEN
    INSERT INTO _taste.item_marks (server_id, item_id, mark_id, text_pending)
    SELECT server, item_id, 0, true FROM (
      SELECT item_id FROM taste.items WHERE server_id = server AND _taste.is_title(type)
      UNION SELECT item_id FROM _taste.texts WHERE server_id = server
      EXCEPT SELECT item_id FROM _taste.item_marks WHERE server_id = server AND text_pending) titles;
  END IF;
  PERFORM _taste.mark_for_this_run(server, ARRAY(
    SELECT user_id FROM taste.sessions WHERE server_id = server UNION SELECT user_id FROM taste.feedback
    WHERE server_id = server
    UNION SELECT user_id FROM _taste.viewers WHERE server_id = server));
  DELETE FROM _taste.refresh_state WHERE server_id = server;
  INSERT INTO _taste.refresh_state (server_id, config_hash, stemming)
  SELECT server, _taste.config_hash(config, of_derived), _taste.stemming(config)::text
  FROM _taste.rule_versions(server);
END $$;

-- Once a day: the few profiles that a day changes by more than a factor, the add-ons' tidying, and old impressions.
CREATE OR REPLACE FUNCTION _taste.start_day(server int, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM _taste.mark_for_this_run(server, ARRAY(
    SELECT user_id FROM _taste.profiles WHERE server_id = server AND valid_until <= _taste.today()));
  PERFORM _taste.call_addons('tidy', server);
  DELETE FROM taste.impressions
  WHERE server_id = server AND shown_at < now() - (config -> 'impression_days')::int * interval '1 day';
  -- Fatigue, and what is due again, move with the day.
  UPDATE _taste.viewers v SET list_due = true
  WHERE server_id = server AND _taste.day(listed_at) < _taste.today() AND (_taste.has_repeats(config) OR EXISTS (
    SELECT FROM taste.impressions i WHERE i.server_id = server AND i.user_id = v.user_id));
  UPDATE _taste.catalogues c SET fresh_share = _taste.fresh_share(server, config)
  WHERE c.server_id = server AND c.fresh_share > 0;
  -- A title that is no longer new loses its predicted viewers, and stored pages stop calling it new.
  UPDATE _taste.refresh_state
  SET tidied_on = _taste.today(), crowd_due = crowd_due OR EXISTS (
    SELECT FROM _taste.titles WHERE server_id = server AND added_on < _taste.fresh_since(config)
      AND added_on >= _taste.fresh_since(config) - (_taste.today() - tidied_on))
  WHERE server_id = server;
END $$;
