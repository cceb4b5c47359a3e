-- Checking what a follow is declared with. These functions run as whoever declares it, on their search_path.

-- The query as a view, from which its columns and what it reads can be looked up. The caller drops it.
CREATE OR REPLACE FUNCTION _taste.view_of_query(query text) RETURNS regclass
LANGUAGE plpgsql AS $$
DECLARE
  v_view text := 'taste_follow.query_' || pg_backend_pid();
  v_cursor refcursor;
BEGIN
  -- A cursor takes one statement only, and none that writes.
  OPEN v_cursor FOR EXECUTE format(E'SELECT FROM (%s\n) q LIMIT 0', query);
  CLOSE v_cursor;
  EXECUTE format(E'CREATE VIEW %s AS SELECT * FROM (%s\n) q', v_view, query);
  RETURN v_view::regclass;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR invalid_schema_name THEN
  RAISE USING ERRCODE = SQLSTATE, MESSAGE = 'cannot follow this query: ' || SQLERRM,
    HINT = format('Pass one SELECT that role %I can run, with each column named once.', current_user);
END $$;

-- The target's columns that the query gives, with the types of both sides.
CREATE OR REPLACE FUNCTION _taste.checked_columns(target text, query_view regclass)
RETURNS TABLE (name text, type text, given_type text)
LANGUAGE plpgsql AS $$
DECLARE
  v_column record;
BEGIN
  FOR v_column IN
    SELECT coalesce(t.name, g.name) AS name, t.type, g.type AS given_type, t.is_required
    FROM _taste.target_columns(target) t FULL JOIN (
      SELECT attname::text COLLATE "default" AS name, format_type(atttypid, NULL) AS type FROM pg_attribute
      WHERE attrelid = query_view AND attnum > 0) g ON g.name = t.name
    WHERE g.name IS NOT NULL OR t.is_required ORDER BY t.place NULLS FIRST
  LOOP
    IF v_column.type IS NULL OR v_column.given_type IS NULL THEN
      RAISE undefined_column USING
        MESSAGE = format(CASE WHEN v_column.type IS NULL THEN 'the query gives %I, which taste.%s does not have'
                              ELSE 'the query lacks %I, which taste.%s needs' END, v_column.name, target),
        HINT = (SELECT format('Name its columns with AS. It needs %s, and may give %s.',
                              string_agg(t.name, ', ') FILTER (WHERE is_required),
                              string_agg(t.name, ', ') FILTER (WHERE NOT is_required))
                FROM _taste.target_columns(target) t);
    END IF;
    BEGIN
      EXECUTE format('SELECT NULL::%s::%s', v_column.given_type, v_column.type);
    EXCEPTION WHEN cannot_coerce THEN
      RAISE datatype_mismatch USING
        MESSAGE = format('the query gives %I as %s, and it must be %s', v_column.name,
                         v_column.given_type, v_column.type),
        HINT = 'Convert it in the query: extract(epoch FROM …) gives seconds, to_timestamp(…) a time, '
               'and ARRAY[…] a list.';
    END;
    RETURN QUERY SELECT v_column.name, v_column.type, v_column.given_type;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.full_name(relation regclass) RETURNS text
LANGUAGE sql STABLE
RETURN (pg_identify_object('pg_class'::regclass, relation, 0)).identity;

-- The columns that a view reads, by table. NULL if it may read more: through whole rows, other views or functions.
CREATE OR REPLACE FUNCTION _taste.columns_read(query_view regclass) RETURNS jsonb
LANGUAGE sql STABLE AS $$
  WITH needs AS (
    SELECT d.*, r.ev_action::text LIKE '%:varattno 0 %' AS has_whole_rows
    FROM pg_rewrite r JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid
    WHERE r.ev_class = query_view AND d.refobjid <> query_view
  ), by_table AS (
    SELECT _taste.full_name(attrelid) AS name, jsonb_agg(attname) AS columns
    FROM needs JOIN pg_attribute ON refclassid = 'pg_class'::regclass AND (attrelid, attnum) = (refobjid, refobjsubid)
    GROUP BY attrelid
  )
  SELECT jsonb_object_agg(name, columns) FROM by_table WHERE NOT EXISTS (
    SELECT FROM needs WHERE has_whole_rows
      OR refclassid = 'pg_class'::regclass AND (SELECT relkind FROM pg_class WHERE oid = refobjid) = 'v'
      OR refclassid = 'pg_proc'::regclass AND (SELECT provolatile FROM pg_proc WHERE oid = refobjid) <> 'i')
$$;

-- Each watched table, with a query for the target's ids that its row `changed` bears on.
CREATE OR REPLACE FUNCTION _taste.checked_watch(watch jsonb) RETURNS TABLE (watched regclass, ids_sql text)
LANGUAGE plpgsql AS $$
DECLARE
  v_table text;
  v_column text;
  v_cursor refcursor;
BEGIN
  IF jsonb_typeof(watch) <> 'object' OR watch @? '$.* ? (@.type() != "string")' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('watch is %s', left(watch::text, 200)), HINT = 'Write it as {"table": "column"}.';
  END IF;
  FOR v_table, v_column IN SELECT * FROM jsonb_each_text(watch) LOOP
    watched := coalesce(to_regclass(quote_ident(v_table)), to_regclass(v_table));
    IF NOT EXISTS (SELECT FROM pg_class WHERE oid = watched AND relkind IN ('r', 'p')
                     AND relnamespace NOT IN ('taste'::regnamespace, '_taste'::regnamespace)) THEN
      RAISE undefined_table USING MESSAGE = format('cannot watch %L, which is no table of the app''s', v_table),
        HINT = 'Name a table, with its schema if need be. For a view, watch the tables behind it.';
    ELSIF (SELECT relpersistence FROM pg_class WHERE oid = watched) = 't' THEN
      RAISE wrong_object_type USING MESSAGE = format('cannot watch %s, which is temporary', watched),
        HINT = 'Follow a table that a refresh can read from its own connection.';
    ELSIF _taste.has_foreign_part(watched) THEN
      RAISE wrong_object_type USING
        MESSAGE = format('cannot watch %s, which has a foreign table as a partition or a child', watched),
        HINT = 'A trigger would make writes to that part fail. Leave the table out of watch, and a refresh will bring '
               'its changes.';
    ELSIF NOT has_table_privilege(watched, 'TRIGGER') THEN
      RAISE insufficient_privilege USING MESSAGE = format('role %I may not watch %s', current_user, watched),
        HINT = format('Run GRANT SELECT, TRIGGER ON %s TO %I.', watched, current_user);
    END IF;
    ids_sql := CASE WHEN v_column ~* '^[[:space:]]*select[[:space:]]' THEN v_column || chr(10)
                    ELSE format('SELECT changed.%I', v_column) END;
    BEGIN
      OPEN v_cursor FOR EXECUTE format('SELECT FROM %s changed, LATERAL (%s) w (id) LIMIT 0', watched, ids_sql);
      CLOSE v_cursor;
    EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = format('cannot watch %s by %L: %s', watched, v_column, SQLERRM),
        HINT = 'Name its column that holds the target''s id, or give a SELECT of those ids for its row "changed".';
    END;
    RETURN NEXT;
  END LOOP;
END $$;

-- The query runs as its declarer, but pg_taste's owner looks its tables up by name.
CREATE OR REPLACE FUNCTION _taste.require_visible_tables(follow _taste.follows) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_schema text := (
    SELECT min((parse_ident(name))[1])
    FROM (SELECT unnest(follow.watched) UNION SELECT jsonb_object_keys(follow.reads)) tables (name)
    WHERE NOT has_schema_privilege((parse_ident(name))[1], 'USAGE'));
BEGIN
  IF v_schema IS NOT NULL THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('role %I, which owns pg_taste, may not use schema %I', current_user, v_schema),
      HINT = format('Run GRANT USAGE ON SCHEMA %I TO %I. It needs no privilege on the tables.', v_schema, current_user);
  END IF;
END $$;
