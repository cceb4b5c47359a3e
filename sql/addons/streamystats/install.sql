CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  taste.attach_streamystats, taste.detach_streamystats, _taste.declare_streamystats');

-- A Streamystats that release 0.1.0 had attached has no queries yet. Its library rights are put right at once.
DO $$
DECLARE
  v_schema text := (SELECT (parse_ident(watched[1]))[1] FROM _taste.follows
                    WHERE name = 'Streamystats servers' AND query IS NULL);
BEGIN
  IF v_schema IS NOT NULL THEN
    PERFORM _taste.declare_streamystats(v_schema);
    CALL _taste.run_addon_steps(false, false);
  END IF;
EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
  RAISE WARNING 'Streamystats is no longer followed: %', SQLERRM
    USING HINT = 'Put that right, then CALL taste.attach_streamystats().';
END $$;
