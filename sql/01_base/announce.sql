-- The channel that wakes those who listen to the change feed, unless they are not to be woken. A transaction that has
-- notified cannot be prepared, and one whose trigger wrote our tables did not ask for that.
CREATE OR REPLACE FUNCTION _taste.feed_channel(server int) RETURNS TABLE (channel text)
LANGUAGE sql STABLE AS $$
  SELECT 'taste_changes' WHERE (pg_trigger_depth() < 2 OR current_setting('max_prepared_transactions') = '0')
    -- Every play comes here, and few servers have changed this setting.
    AND CASE WHEN EXISTS (SELECT FROM _taste.overrides WHERE settings ? 'notify') THEN _taste.config(server) -> 'notify'
             ELSE _taste.default_config() -> 'notify' END = 'true'
$$;

-- Appends only, so that writers never wait for each other. Refresh merges the repeats.
CREATE OR REPLACE FUNCTION _taste.announce(server int, kind text, ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF cardinality(ids) > 0 THEN
    INSERT INTO _taste.changes (server_id, kind, id) SELECT server, announce.kind, unnest(ids);
    PERFORM pg_notify(channel, server::text) FROM _taste.feed_channel(server);
  END IF;
END $$;
