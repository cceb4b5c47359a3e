-- Empties every public routine of its body, for the definitions to fill in. One whose arguments or result have changed
-- cannot be replaced in place, and a second one would be an overload. So it is renamed, until succeed.sql drops it.
DO $$
DECLARE
  v_routines constant jsonb := current_setting('pg_taste.release')::jsonb -> 'publicRoutines';
  v_empty_body constant text := 'BEGIN END';
  v_routine record;
BEGIN
  FOR v_routine IN
    SELECT header FROM jsonb_to_recordset(v_routines) r (name name, header text)
    WHERE name IN (SELECT proname FROM pg_proc WHERE pronamespace = 'taste'::regnamespace)
  LOOP
    BEGIN
      EXECUTE format('%s LANGUAGE plpgsql AS %L', v_routine.header, v_empty_body);
    EXCEPTION WHEN invalid_function_definition OR wrong_object_type OR undefined_object THEN
      NULL; -- it has changed, and keeps its body
    END;
  END LOOP;

  FOR v_routine IN
    SELECT oid::regprocedure AS signature, proname FROM pg_proc
    WHERE pronamespace = 'taste'::regnamespace AND prosrc <> v_empty_body
      AND proname IN (SELECT name FROM jsonb_to_recordset(v_routines) r (name name))
  LOOP
    EXECUTE format('ALTER ROUTINE %s RENAME TO %I', v_routine.signature, 'outgrown_' || v_routine.proname);
  END LOOP;
END $$;
