-- The channel that wakes those who listen to the change feed, unless they are not to be woken. A transaction that has
-- notified cannot be prepared, and one whose trigger wrote our tables did not ask for that.
CREATE OR REPLACE FUNCTION taste._feed_channel(server int) RETURNS TABLE (channel text)
LANGUAGE sql STABLE AS $$
  SELECT 'taste_changes' WHERE (pg_trigger_depth() < 2 OR current_setting('max_prepared_transactions') = '0')
    -- Every play comes here, and few servers have changed this setting.
    AND CASE WHEN EXISTS (SELECT FROM taste._overrides WHERE settings ? 'notify') THEN taste._config(server) -> 'notify'
             ELSE taste._default_config() -> 'notify' END = 'true'
$$;

-- Appends only, so that writers never wait for each other. Refresh merges the repeats.
CREATE OR REPLACE FUNCTION taste._announce(server int, kind text, ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF cardinality(ids) > 0 THEN
    INSERT INTO taste._changes (server_id, kind, id) SELECT server, _announce.kind, unnest(ids);
    PERFORM pg_notify(channel, server::text) FROM taste._feed_channel(server);
  END IF;
END $$;
