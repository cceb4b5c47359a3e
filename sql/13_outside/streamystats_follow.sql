-- Runs after every statement on a host table. It names no column in its definition, gives up on a lock at once,
-- and turns any error into a gap for the next refresh, so the host's write always goes through.
CREATE OR REPLACE FUNCTION taste._streamystats_follow() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET lock_timeout = '10ms' SET jit = off SET work_mem = '32MB' AS $$
DECLARE
  v_thing text;
  v_ids text[];
BEGIN
  -- Full joins always hash, so a plan cached for one row also suits a million.
  IF TG_OP = 'UPDATE' THEN
    CASE TG_TABLE_NAME
      WHEN 'items' THEN
        v_ids := ARRAY(
          SELECT id FROM old_rows o FULL JOIN new_rows n USING (id)
          WHERE (o.server_id, o.library_id, o.name, o.type, o.series_id, o.runtime_ticks, o.production_year, o.genres, o.tags, o.overview,
                 o.official_rating, o.community_rating, o.provider_ids, o.date_created, o.created_at, o.deleted_at, o.embedding) IS DISTINCT FROM
                (n.server_id, n.library_id, n.name, n.type, n.series_id, n.runtime_ticks, n.production_year, n.genres, n.tags, n.overview,
                 n.official_rating, n.community_rating, n.provider_ids, n.date_created, n.created_at, n.deleted_at, n.embedding));
      WHEN 'sessions' THEN
        v_ids := ARRAY(
          SELECT id FROM old_rows o FULL JOIN new_rows n USING (id)
          WHERE (o.server_id, o.user_id, o.item_id, o.play_duration, o.start_time, o.end_time, o.completed, o.is_inferred, o.created_at) IS DISTINCT FROM
                (n.server_id, n.user_id, n.item_id, n.play_duration, n.start_time, n.end_time, n.completed, n.is_inferred, n.created_at));
      WHEN 'users' THEN
        v_ids := ARRAY(
          SELECT id FROM old_rows o FULL JOIN new_rows n USING (id)
          WHERE (o.server_id, o.name, o.is_administrator, o.enable_all_folders, o.enabled_folders) IS DISTINCT FROM
                (n.server_id, n.name, n.is_administrator, n.enable_all_folders, n.enabled_folders));
      WHEN 'servers' THEN
        v_ids := ARRAY(
          SELECT id FROM old_rows o FULL JOIN new_rows n USING (id)
          WHERE (o.name, o.embedding_model, o.excluded_user_ids, o.excluded_library_ids) IS DISTINCT FROM
                (n.name, n.embedding_model, n.excluded_user_ids, n.excluded_library_ids));
      WHEN 'people' THEN
        v_ids := ARRAY(SELECT id FROM old_rows o FULL JOIN new_rows n USING (id, server_id) WHERE o.name IS DISTINCT FROM n.name);
      WHEN 'item_people' THEN
        v_ids := ARRAY(SELECT item_id FROM old_rows UNION SELECT item_id FROM new_rows);
      ELSE
        v_ids := ARRAY(SELECT user_id FROM old_rows UNION SELECT user_id FROM new_rows);
    END CASE;
  ELSIF TG_OP <> 'TRUNCATE' THEN
    CASE TG_TABLE_NAME
      WHEN 'item_people' THEN v_ids := ARRAY(SELECT DISTINCT item_id FROM changed_rows);
      WHEN 'hidden_recommendations' THEN v_ids := ARRAY(SELECT DISTINCT user_id FROM changed_rows);
      ELSE v_ids := ARRAY(SELECT id FROM changed_rows);
    END CASE;
  END IF;
  IF v_ids = '{}' THEN
    RETURN NULL;
  END IF;

  PERFORM taste._streamystats_enter(TG_TABLE_SCHEMA);
  v_thing := CASE TG_TABLE_NAME WHEN 'hidden_recommendations' THEN 'hides' WHEN 'people' THEN 'items' WHEN 'item_people' THEN 'items' ELSE TG_TABLE_NAME END;
  IF TG_OP = 'TRUNCATE' THEN
    EXECUTE format('SELECT ARRAY(SELECT DISTINCT id FROM (%s) ours)', (taste._streamystats_id_queries(v_thing)).ours) INTO v_ids;
  ELSIF TG_TABLE_NAME = 'people' THEN
    v_ids := ARRAY(SELECT DISTINCT item_id FROM item_people WHERE person_id = ANY (v_ids));
  END IF;
  PERFORM taste._streamystats_sync(v_thing, v_ids);

  -- A reconciliation under way cannot see this transaction, and may copy what it has just changed.
  INSERT INTO taste._streamystats_gaps (host_table)
  SELECT TG_TABLE_NAME FROM taste._streamystats WHERE stage IS NOT NULL AND (TG_OP <> 'INSERT' OR v_thing <> TG_TABLE_NAME);
  RETURN NULL;
EXCEPTION WHEN OTHERS THEN
  BEGIN
    INSERT INTO taste._streamystats_gaps (host_table, error) VALUES (TG_TABLE_NAME, SQLERRM);
  EXCEPTION WHEN OTHERS THEN
    NULL; -- the daily reconciliation finds it
  END;
  RETURN NULL;
END $$;

-- The triggers that the host's tables should have and do not, or that are turned off.
CREATE OR REPLACE FUNCTION taste._streamystats_missing_triggers(host_schema text) RETURNS TABLE (host_table text, definition text)
LANGUAGE sql STABLE AS $$
  SELECT c.host_table, format(
    'CREATE OR REPLACE TRIGGER %I AFTER %s ON %I.%I %s FOR EACH STATEMENT EXECUTE FUNCTION taste._streamystats_follow()',
    'pg_taste_' || event, event, host_schema, c.host_table, transition)
  FROM taste._streamystats_columns() c,
       (VALUES ('insert', 'REFERENCING NEW TABLE AS changed_rows'), ('delete', 'REFERENCING OLD TABLE AS changed_rows'),
               ('update', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'), ('truncate', '')) events (event, transition)
  WHERE NOT EXISTS (
    SELECT FROM pg_trigger WHERE tgrelid = to_regclass(format('%I.%I', host_schema, c.host_table)) AND tgname = 'pg_taste_' || event AND tgenabled IN ('O', 'A'))
$$;

CREATE OR REPLACE FUNCTION taste._streamystats_missing_columns(host_schema text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT string_agg(DISTINCT CASE WHEN relation IS NULL THEN format('table %I.%I', host_schema, host_table)
                                  ELSE format('column %I.%I', host_table, wanted) END, ', ')
  FROM taste._streamystats_columns(), to_regclass(format('%I.%I', host_schema, host_table)) relation, unnest(columns) wanted
  WHERE NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND attname = wanted AND NOT attisdropped)
$$;
