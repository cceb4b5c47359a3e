-- A shard's part in a move. Logical replication copies the rows, and fires none of the triggers that mark them stale.

CREATE TABLE IF NOT EXISTS taste_shard.arrivals (server_id int NOT NULL, item_id text, user_id text);
ALTER TABLE taste_shard.arrivals ADD IF NOT EXISTS is_rule boolean;
ALTER TABLE taste_shard.arrivals REPLICA IDENTITY FULL;
-- Once a row written here has reached the other side, so has all that was committed before it.
CREATE TABLE IF NOT EXISTS taste_shard.beacons (beacon uuid PRIMARY KEY DEFAULT gen_random_uuid());

CREATE OR REPLACE FUNCTION taste_shard.note_arrival() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF TG_TABLE_NAME = 'items' THEN
    INSERT INTO taste_shard.arrivals (server_id, item_id)
    SELECT * FROM (VALUES (OLD.server_id, OLD.item_id), (NEW.server_id, NEW.item_id)) v WHERE column1 IS NOT NULL;
  ELSIF TG_TABLE_NAME IN ('sessions', 'users', 'feedback', 'impressions') THEN
    INSERT INTO taste_shard.arrivals (server_id, user_id)
    SELECT server_id, coalesce(user_id, _taste.guests())
    FROM (VALUES (OLD.server_id, OLD.user_id), (NEW.server_id, NEW.user_id)) sides (server_id, user_id)
    WHERE server_id IS NOT NULL;
  ELSE
    INSERT INTO taste_shard.arrivals (server_id, is_rule)
    VALUES (coalesce(NEW.server_id, OLD.server_id), TG_TABLE_SCHEMA = 'taste');
  END IF;
  RETURN NULL;
END $$;

DO $$
DECLARE
  v_table text;
BEGIN
  FOR v_table IN
    SELECT name FROM taste_shard.moved_tables() name
    WHERE NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = name::regclass AND tgname = 'arrived')
  LOOP
    EXECUTE format('CREATE OR REPLACE TRIGGER arrived AFTER INSERT OR UPDATE OR DELETE ON %1$s
                    FOR EACH ROW EXECUTE FUNCTION taste_shard.note_arrival();
                    ALTER TABLE %1$s ENABLE REPLICA TRIGGER arrived', v_table);
  END LOOP;
END $$;

-- Erases a server whose bucket is elsewhere, past the fence.
CREATE OR REPLACE FUNCTION taste_shard.clear(server int) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT SET pg_taste.clearing = on AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM taste_shard.owned WHERE bucket = taste_cluster.bucket(server)) THEN
    DELETE FROM taste.servers WHERE server_id = server;
    PERFORM _taste.erase(server);
    DELETE FROM taste_shard.arrivals WHERE server_id = server;
  END IF;
END $$;

-- Marks what has arrived for one server, as its writer's triggers would have.
CREATE OR REPLACE FUNCTION taste_shard.settle(server int) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_items text[];
  v_users text[];
  v_has_rules boolean;
BEGIN
  WITH taken AS (DELETE FROM taste_shard.arrivals WHERE server_id = server RETURNING *)
  SELECT array_remove(array_agg(DISTINCT item_id), NULL), array_remove(array_agg(DISTINCT user_id), NULL),
         bool_or(is_rule)
  INTO v_items, v_users, v_has_rules FROM taken;
  IF NOT EXISTS (SELECT FROM taste.servers WHERE server_id = server) THEN
    PERFORM taste_shard.clear(server);
    RETURN;
  END IF;

  INSERT INTO _taste.item_marks (server_id, item_id, is_title, text_pending, vector_changed, vector_cleared)
  SELECT server, id, is_title, is_title, is_title,
         is_title AND i.embedding IS NULL AND EXISTS (
           SELECT FROM _taste.catalogues WHERE server_id = server AND NOT builtin)
  FROM unnest(v_items) id LEFT JOIN _taste.item(server, id) i ON true, coalesce(_taste.is_title(i.type), true) is_title;
  PERFORM _taste.index_work_keys(server, v_items);
  PERFORM _taste.mark_viewers_of(server, v_items || _taste.regroup_copies(server, v_items), voiding => true),
          _taste.mark_users(server, v_users);
  PERFORM _taste.new_version(server, voids_derived => true) WHERE v_has_rules;
  -- One of the users may have been forgotten.
  UPDATE _taste.refresh_state SET audience_due = true, crowd_due = true WHERE server_id = server AND v_users <> '{}';
END $$;

CREATE OR REPLACE FUNCTION taste_shard.publish(move text, buckets int[]) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  -- A row filter may call only built-in functions, so it gets the body of ours.
  v_bucket text := substring(pg_get_function_sqlbody('taste_cluster.bucket'::regproc) FROM '^RETURN (.*)');
BEGIN
  IF current_setting('wal_level') <> 'logical' THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('wal_level is %s, and a move needs logical', current_setting('wal_level')),
      HINT = 'Run ALTER SYSTEM SET wal_level = logical on that shard, restart it, and run the move again.';
  END IF;
  EXECUTE (
    SELECT format('CREATE PUBLICATION %I FOR TABLE taste_shard.beacons, %s WITH (publish = ''insert, update, delete'')',
                  move, string_agg(format('%s WHERE (%s = ANY (%L::int[]))', name, v_bucket, buckets), ', '))
    FROM taste_shard.moved_tables() name);
END $$;

-- Returns whether the slot is gone too, which it cannot be until its reader has left.
CREATE OR REPLACE FUNCTION taste_shard.unpublish(move text) RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT SET client_min_messages = warning AS $$
BEGIN
  EXECUTE format('DROP PUBLICATION IF EXISTS %I', move);
  DELETE FROM taste_shard.beacons;
  PERFORM pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = move AND NOT active;
  RETURN NOT EXISTS (SELECT FROM pg_replication_slots WHERE slot_name = move);
END $$;

CREATE OR REPLACE FUNCTION taste_shard.subscribe(move text, source jsonb) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  EXECUTE format('CREATE SUBSCRIPTION %1$I CONNECTION %2$L PUBLICATION %1$I WITH (create_slot = false)', move,
                 taste_cluster.connection_string(source));
END $$;

CREATE OR REPLACE FUNCTION taste_shard.unsubscribe(move text) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_subscription WHERE subname = move) THEN
    -- Without its slot, it can be dropped inside a transaction.
    EXECUTE format('ALTER SUBSCRIPTION %1$I DISABLE; ALTER SUBSCRIPTION %1$I SET (slot_name = NONE);
                    DROP SUBSCRIPTION %1$I', move);
  END IF;
  DELETE FROM taste_shard.beacons;
END $$;

-- The other tables with a server's rows that cannot be derived. A refresh on the new shard may write them too, so they
-- are not replicated. They are small, and go over whole at the switch.
CREATE OR REPLACE FUNCTION taste_shard.keepsake_tables() RETURNS SETOF text
LANGUAGE sql STABLE AS $$
  SELECT name FROM _taste.declared_tables JOIN pg_attribute ON attrelid = to_regclass(name) AND attname = 'server_id'
  WHERE kind = 'stored' EXCEPT SELECT taste_shard.moved_tables()
$$;

CREATE OR REPLACE FUNCTION taste_shard.keepsakes(buckets int[]) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_table text;
  v_rows jsonb;
  v_keepsakes jsonb := '{}'::jsonb;
BEGIN
  FOR v_table IN SELECT taste_shard.keepsake_tables() LOOP
    EXECUTE format('SELECT jsonb_agg(t) FROM %s t WHERE server_id = ANY ($1)', v_table)
    INTO v_rows USING ARRAY(SELECT taste_shard.servers_in(buckets));
    v_keepsakes := v_keepsakes || jsonb_build_object(v_table, coalesce(v_rows, '[]'));
  END LOOP;
  RETURN v_keepsakes;
END $$;

-- The point of no return: from this commit on, the buckets are written here.
CREATE OR REPLACE FUNCTION taste_shard.take_over(move text, buckets int[], keepsakes jsonb) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  v_table text;
BEGIN
  PERFORM taste_shard.unsubscribe(move);
  PERFORM taste_shard.settle(server_id) FROM (SELECT DISTINCT server_id FROM taste_shard.arrivals) waiting;
  INSERT INTO taste_shard.owned SELECT unnest(buckets);
  FOR v_table IN SELECT taste_shard.keepsake_tables() LOOP
    EXECUTE format('DELETE FROM %s WHERE taste_cluster.bucket(server_id) = ANY ($1)', v_table) USING buckets;
    EXECUTE format('INSERT INTO %1$s SELECT * FROM jsonb_populate_recordset(NULL::%1$s, $1)', v_table)
    USING keepsakes -> v_table;
  END LOOP;
  INSERT INTO _taste.item_marks (server_id, item_id, vector_cleared)
  SELECT server_id, item_id, true FROM _taste.suspect_vectors
  WHERE outdated AND taste_cluster.bucket(server_id) = ANY (buckets);
END $$;
