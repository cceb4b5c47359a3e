-- The feed learns of changes from the marks that writes leave, and from the lists that a refresh stores. It only
-- appends, so writers never wait for each other. The refresh merges the repeats.

-- The channel that wakes listeners, unless they are not to be woken. A transaction that has notified cannot be
-- prepared, and an app whose own trigger wrote our tables did not ask for that. `own_depth` is how deep in triggers
-- the caller is when the app writes our tables directly.
CREATE OR REPLACE FUNCTION _taste.feed_channel(server int, own_depth int) RETURNS TABLE (channel text)
LANGUAGE sql STABLE AS $$
  SELECT 'taste_changes' WHERE (pg_trigger_depth() <= own_depth OR current_setting('max_prepared_transactions') = '0')
    -- Every play comes here, and few servers have changed this setting.
    AND CASE WHEN EXISTS (SELECT FROM _taste.overrides WHERE settings ? 'notify') THEN _taste.config(server) -> 'notify'
             ELSE _taste.default_config() -> 'notify' END = 'true'
$$;

CREATE OR REPLACE FUNCTION _taste.announce(server int, kind text, ids text[], own_depth int DEFAULT 1) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF cardinality(ids) > 0 THEN
    INSERT INTO _taste.changes (server_id, kind, id) SELECT server, announce.kind, unnest(ids);
    PERFORM pg_notify(channel, server::text) FROM _taste.feed_channel(server, own_depth);
  END IF;
END $$;

-- Mark 0 is a note of the refresh to itself, and no change. Every play comes here, so this is one statement.
CREATE OR REPLACE FUNCTION _taste.announce_marked_users() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO _taste.changes (server_id, kind, id)
  SELECT server_id, 'user', user_id FROM new_rows
  LEFT JOIN LATERAL (SELECT pg_notify(channel, server_id::text) FROM _taste.feed_channel(server_id, 2)) woken ON true
  WHERE mark_id <> 0 AND user_id <> _taste.guests();
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER announce AFTER INSERT ON _taste.user_marks REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION _taste.announce_marked_users();

CREATE OR REPLACE FUNCTION _taste.announce_marked_items() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM _taste.announce(server_id, 'item', array_agg(item_id), own_depth => 2)
  FROM new_rows WHERE mark_id <> 0 GROUP BY server_id;
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER announce AFTER INSERT ON _taste.item_marks REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION _taste.announce_marked_items();

CREATE OR REPLACE FUNCTION _taste.announce_lists() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    PERFORM _taste.announce(server_id, 'user', array_agg(DISTINCT user_id)) FROM new_rows GROUP BY server_id;
  ELSE
    PERFORM _taste.announce(server_id, 'user', array_agg(DISTINCT user_id))
    FROM (SELECT server_id, user_id, kind, first_rows, item_ids FROM new_rows
          EXCEPT SELECT server_id, user_id, kind, first_rows, item_ids FROM old_rows) changed
    GROUP BY server_id;
  END IF;
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER announce_new AFTER INSERT ON _taste.lists REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION _taste.announce_lists();
CREATE OR REPLACE TRIGGER announce_changed AFTER UPDATE ON _taste.lists
REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION _taste.announce_lists();

CREATE OR REPLACE FUNCTION _taste.announce_curation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.announce(server_id, 'item', array_agg(item_id))
  FROM (SELECT OLD.server_id, OLD.item_id UNION SELECT NEW.server_id, NEW.item_id
        UNION SELECT server_id, item_id FROM taste.curation WHERE TG_OP = 'TRUNCATE') curated
  WHERE server_id IN (SELECT server_id FROM taste.servers) GROUP BY server_id;
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON taste.curation
FOR EACH ROW EXECUTE FUNCTION _taste.announce_curation();
CREATE OR REPLACE TRIGGER announce_all BEFORE TRUNCATE ON taste.curation
FOR EACH STATEMENT EXECUTE FUNCTION _taste.announce_curation();

CREATE OR REPLACE FUNCTION _taste.announce_viewers() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.announce(NEW.server_id, 'user', ARRAY(
    SELECT user_id FROM _taste.viewers WHERE server_id = NEW.server_id));
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER announce AFTER UPDATE OF excluded_libraries ON taste.servers
FOR EACH ROW WHEN (NEW.excluded_libraries IS DISTINCT FROM OLD.excluded_libraries)
EXECUTE FUNCTION _taste.announce_viewers();
