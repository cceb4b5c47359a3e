-- Drops everything of ours, unless that would take something of the app's with it.
DO $$
DECLARE
  v_theirs text;
BEGIN
  SET LOCAL client_min_messages = warning;
  DROP SCHEMA IF EXISTS taste_shard, taste_cluster, taste_paused CASCADE;
  IF to_regproc('_taste.end_follows') IS NOT NULL THEN
    PERFORM _taste.end_follows(ARRAY(SELECT follow_id FROM _taste.follows));
  END IF;
  SELECT string_agg(DISTINCT dependent.type || ' ' || dependent.identity, ', ') INTO v_theirs
  FROM pg_depend d, pg_identify_object(d.refclassid, d.refobjid, 0) needed,
       pg_identify_object(d.classid, d.objid, d.objsubid) dependent
  WHERE d.deptype = 'n' AND needed.schema IN ('taste', '_taste')
    AND dependent.identity !~ E'(^|\\m(on|for) )_?taste[.]'
    AND d.objid IS DISTINCT FROM to_regprocedure('public.recommend(text, int, text, int, int, jsonb, text, tstzrange)');
  IF v_theirs IS NOT NULL THEN
    RAISE dependent_objects_still_exist USING
      MESSAGE = format('these depend on pg_taste: %s', v_theirs), HINT = 'Drop or change them, then uninstall again.';
  END IF;
  IF _taste.has_cron() THEN
    PERFORM taste.unschedule();
  END IF;
  DROP EXTENSION IF EXISTS pg_taste;
  DROP SCHEMA IF EXISTS taste, _taste, taste_follow CASCADE;
END $$;
