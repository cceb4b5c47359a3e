-- Wakes those who listen to the change feed. A transaction that has notified cannot be prepared, and one whose trigger
-- wrote our tables did not ask for that.
CREATE OR REPLACE FUNCTION taste._notify(server int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF (pg_trigger_depth() < 2 OR current_setting('max_prepared_transactions') = '0')
     AND (taste._config(server) -> 'notify')::boolean THEN
    PERFORM pg_notify('taste_changes', server::text);
  END IF;
END $$;

-- Appends only, so that writers never wait for each other. Refresh merges the repeats.
CREATE OR REPLACE FUNCTION taste._announce(server int, kind text, ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF cardinality(ids) > 0 THEN
    INSERT INTO taste._changes (server_id, kind, id) SELECT server, _announce.kind, unnest(ids);
    PERFORM taste._notify(server);
  END IF;
END $$;
