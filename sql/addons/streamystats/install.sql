CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  taste.attach_streamystats, taste.detach_streamystats, _taste.declare_streamystats');

-- Keeps following a Streamystats that release 0.1.0 had attached. Library rights are put right at once.
DO $$
DECLARE
  v_schema text := nullif(current_setting('pg_taste.streamystats', true), '');
BEGIN
  IF v_schema IS NOT NULL THEN
    PERFORM _taste.drop_with_triggers(ARRAY(SELECT to_regproc('_taste.streamystats_follow')::regprocedure));
    BEGIN
      PERFORM _taste.declare_streamystats(v_schema);
      PERFORM _taste.copy_ids(f, ARRAY(SELECT user_id FROM taste.users))
      FROM _taste.follows f WHERE name = 'Streamystats users';
    EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
      RAISE WARNING 'Streamystats is no longer followed: %', SQLERRM
        USING HINT = 'Put that right, then CALL taste.attach_streamystats().';
    END;
    LOOP
      PERFORM FROM _taste.follows WHERE is_active AND _taste.wire(follow_id);
      EXIT WHEN NOT FOUND;
    END LOOP;
  END IF;
END $$;
