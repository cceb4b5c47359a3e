-- A statement on a table of rules, such as taste.boosts, leaves a random stamp. Together the stamps are a version.
CREATE TABLE _taste.stamps (
  stamp bigint PRIMARY KEY DEFAULT uuid_hash_extended(gen_random_uuid(), 0),
  server_id int,               -- NULL: every server
  voids_derived boolean NOT NULL -- false: only the stored lists
);
CREATE INDEX ON _taste.stamps (server_id);
ALTER TABLE _taste.refresh_state DROP excluded_libraries;

-- Every edit of an item now leaves a mark. A minor one changed only columns that nothing but filters read.
ALTER TABLE _taste.item_marks ADD is_minor boolean NOT NULL DEFAULT false;

ALTER TABLE _taste.addon_steps ADD tidy text, ADD finish text, ADD erase text, ADD health text;

-- A published table refuses UPDATE and DELETE unless it has a replica identity. The feed is large enough to need a key,
-- and gets one from an index that it has anyway. The other tables without a key are identified by their whole rows.
DO $$
DECLARE
  v_index regclass;
  v_table regclass;
BEGIN
  FOR v_index IN
    SELECT indexrelid FROM pg_index
    WHERE indrelid = '_taste.changes'::regclass AND pg_get_indexdef(indexrelid) LIKE '%(server_id, xid)'
  LOOP
    EXECUTE format('DROP INDEX %s', v_index);
  END LOOP;
  ALTER TABLE _taste.changes ADD PRIMARY KEY (server_id, xid, change_id);

  FOR v_table IN
    SELECT c.oid FROM pg_class c
    WHERE relnamespace = '_taste'::regnamespace AND relkind = 'r' AND relreplident = 'd'
      AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)
  LOOP
    EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', v_table);
  END LOOP;
END $$;

-- The stamps replace these hashes, which stood among the settings.
UPDATE _taste.overrides SET settings = settings - '{wording, ratings, event_kinds, server_templates}'::text[]
WHERE true;
