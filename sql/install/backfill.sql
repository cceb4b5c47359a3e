-- Fills the tables that triggers keep, where a migration has just added them.
DO $$
DECLARE
  v_server record;
BEGIN
  FOR v_server IN
    SELECT server_id, array_agg(item_id) AS item_ids FROM taste.items
    WHERE NOT EXISTS (SELECT FROM taste._work_keys) AND provider_ids IS NOT NULL AND taste._is_title(type) GROUP BY 1
  LOOP
    PERFORM taste._index_work_keys(v_server.server_id, v_server.item_ids);
    PERFORM taste._mark_viewers_of(v_server.server_id, taste._regroup_copies(v_server.server_id, v_server.item_ids));
  END LOOP;
END $$;

-- Keeps following a Streamystats that release 0.1.0 had attached. Library rights are put right at once.
DO $$
DECLARE
  v_schema text := nullif(current_setting('pg_taste.streamystats', true), '');
BEGIN
  IF v_schema IS NOT NULL THEN
    PERFORM taste._drop_with_triggers(ARRAY(SELECT to_regproc('taste._streamystats_follow')::regprocedure));
    BEGIN
      PERFORM taste._declare_streamystats(v_schema);
      PERFORM taste._sync_follow(follow_id, ARRAY(SELECT user_id FROM taste.users))
      FROM taste._follows WHERE name = 'Streamystats users';
    EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
      RAISE WARNING 'Streamystats is no longer followed: %', SQLERRM
        USING HINT = 'Put that right, then CALL taste.attach_streamystats().';
    END;
    LOOP
      PERFORM FROM taste._follows WHERE is_active AND taste._wire(follow_id);
      EXIT WHEN NOT FOUND;
    END LOOP;
  END IF;
END $$;
