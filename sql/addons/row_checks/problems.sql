-- For each of the five tables, _taste.problem_in(row) says why it would refuse that row, or is NULL. They are written
-- from the tables' own constraints, so that each rule stays defined once.
DO $install$
DECLARE
  v_table record;
BEGIN
  FOR v_table IN
    SELECT target,
           (SELECT string_agg(
              format('%I %s := coalesce(given.%1$I, (%3$s)::%2$s);', name, type, coalesce(default_sql, 'NULL')), ' ')
            FROM _taste.target_columns(target)) AS variables,
           (SELECT string_agg(format('IF %I IS NULL THEN RETURN %L; END IF;', name, name || ' is NULL'), ' ')
            FROM _taste.target_columns(target) WHERE is_required AND name <> 'session_id') AS required,
           (SELECT string_agg(pg_get_expr(conbin, conrelid), ' AND ' ORDER BY conname) FROM pg_constraint
            WHERE conrelid = ('taste.' || target)::regclass AND contype = 'c') AS checks,
           CASE target WHEN 'sessions' THEN 'kind IS NULL OR _taste.require_event_kind(server_id, kind)'
                       WHEN 'items' THEN '_taste.require_short_labels(item_id, genres || tags || people || type)'
           END AS trigger_checks
    FROM unnest('{servers,items,sessions,users,feedback}'::text[]) target
  LOOP
    EXECUTE format($template$
      CREATE OR REPLACE FUNCTION _taste.problem_in(given taste.%s) RETURNS text
      LANGUAGE plpgsql STABLE AS $$
      DECLARE
        %s
      BEGIN
        %s
        RETURN CASE WHEN (%s) IS FALSE THEN 'it is refused' WHEN (%s) IS FALSE THEN 'it is refused' END;
      EXCEPTION WHEN data_exception OR check_violation THEN
        RETURN left(SQLERRM, 500);
      END $$
    $template$, v_table.target, v_table.variables, v_table.required, coalesce(v_table.checks, 'true'),
    coalesce(v_table.trigger_checks, 'true'));
  END LOOP;
END $install$;
