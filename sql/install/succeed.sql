-- Hands each routine that outgrow.sql renamed over to its successor, and drops it. The successor gets its grants, and
-- the app's views and functions that call it are defined again from their own text.
DO $$
DECLARE
  v_is_extension constant boolean := current_setting('pg_taste.release')::jsonb -> 'isExtension';
  v_outgrown constant oid[] := ARRAY(
    SELECT oid FROM pg_proc WHERE pronamespace = 'taste'::regnamespace AND starts_with(proname, 'outgrown_'));
  v_statement text;
  v_caller record;
BEGIN
  FOR v_statement IN
    SELECT format('GRANT EXECUTE ON ROUTINE %s TO %s %s', successor.oid::regprocedure, grantee::regrole,
                  CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
    FROM pg_proc former
    JOIN pg_proc successor
      ON successor.pronamespace = former.pronamespace AND 'outgrown_' || successor.proname = former.proname,
    aclexplode(former.proacl)
    WHERE former.oid = ANY (v_outgrown) AND grantee NOT IN (0, former.proowner)
  LOOP
    EXECUTE v_statement;
  END LOOP;

  FOR v_caller IN
    SELECT DISTINCT (pg_identify_object(classid, objid, 0)).identity, relkind, c.oid AS relation, p.oid AS routine,
           r.oid AS rule
    FROM pg_depend
    LEFT JOIN pg_proc p ON classid = 'pg_proc'::regclass AND p.oid = objid
    LEFT JOIN pg_rewrite r ON classid = 'pg_rewrite'::regclass AND r.oid = objid
    LEFT JOIN pg_class c ON c.oid = ev_class
    WHERE refclassid = 'pg_proc'::regclass AND refobjid = ANY (v_outgrown) AND deptype = 'n'
  LOOP
    -- An extension's script may replace only its own members, and owns whatever it creates.
    IF v_caller.routine IS NOT NULL THEN
      v_statement := concat_ws(';',
        CASE WHEN v_is_extension THEN 'ALTER EXTENSION pg_taste ADD ROUTINE ' || v_caller.identity END,
        pg_get_functiondef(v_caller.routine),
        CASE WHEN v_is_extension THEN 'ALTER EXTENSION pg_taste DROP ROUTINE ' || v_caller.identity END);
    ELSIF v_caller.relkind = 'm' THEN
      -- A materialized view cannot be replaced.
      SELECT concat_ws(';',
        format('DROP MATERIALIZED VIEW %s', name),
        format('CREATE MATERIALIZED VIEW %s %s AS %s WITH NO DATA',
               name, 'WITH (' || array_to_string(reloptions, ', ') || ')', rtrim(pg_get_viewdef(c.oid), ';')),
        CASE WHEN v_is_extension THEN format('ALTER EXTENSION pg_taste DROP MATERIALIZED VIEW %s', name) END,
        format('ALTER MATERIALIZED VIEW %s OWNER TO %s', name, relowner::regrole),
        format('COMMENT ON MATERIALIZED VIEW %s IS %L', name, obj_description(c.oid, 'pg_class')),
        (SELECT string_agg(pg_get_indexdef(indexrelid), ';') FROM pg_index WHERE indrelid = c.oid),
        (SELECT string_agg(format('GRANT %s ON %s TO %s', privilege_type, name,
                                  coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC')), ';')
         FROM aclexplode(relacl)),
        CASE WHEN relispopulated THEN format('REFRESH MATERIALIZED VIEW %s', name) END)
      INTO v_statement FROM pg_class c, format('%s.%I', relnamespace::regnamespace, relname) name
      WHERE c.oid = v_caller.relation;
    ELSE
      -- Replacing a view's rule, unlike replacing the view, keeps its options.
      v_statement := regexp_replace(pg_get_ruledef(v_caller.rule), '^CREATE', 'CREATE OR REPLACE');
    END IF;

    BEGIN
      EXECUTE replace(v_statement, 'taste.outgrown_', 'taste.');
    EXCEPTION WHEN OTHERS THEN
      RAISE dependent_objects_still_exist USING
        MESSAGE = format('%s calls a function that this release replaces, and could not be defined again: %s',
                         coalesce(v_caller.relation::regclass::text, v_caller.identity),
                         CASE WHEN v_statement IS NULL THEN 'it is neither a view nor a function' ELSE SQLERRM END),
        HINT = 'Nothing was changed. Upgrade as a role that also owns it, or drop it and create it again afterwards.';
    END;
  END LOOP;

  FOR v_statement IN SELECT 'DROP ROUTINE ' || unnest(v_outgrown)::regprocedure LOOP
    EXECUTE v_statement;
  END LOOP;
END $$;
