-- Pairs the sheet's columns with the target's by the names in its first row. `place` is NULL for a column that it
-- lacks.
CREATE OR REPLACE FUNCTION _taste.sheet_columns(headings text[], target regclass)
RETURNS TABLE (place int, heading text, type text, required boolean, is_key boolean)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_names text[] := ARRAY(SELECT translate(lower(_taste.trimmed(unnest(headings)) COLLATE "C"), ' -', '__'));
  v_known text[] := ARRAY(
    SELECT attname::text FROM pg_attribute WHERE attrelid = target AND attnum > 0 AND NOT attisdropped ORDER BY attnum);
  v_wrong text := (SELECT name FROM unnest(v_names) name WHERE name <> ALL (v_known) OR name IS NOT NULL
                   AND cardinality(array_positions(v_names, name)) > 1 LIMIT 1);
BEGIN
  IF v_wrong IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('the first row has the unknown or repeated heading %L', left(v_wrong, 200)),
      HINT = format(
        'Copy without HEADER, with the file''s DELIMITER and ENCODING. Drop other columns from the sheet; %s has %s.',
                    target, array_to_string(v_known, ', '));
  END IF;
  RETURN QUERY
  SELECT array_position(v_names, a.attname::text), a.attname::text, format_type(a.atttypid, NULL), a.attnotnull
    AND NOT a.atthasdef,
         a.attnum = ANY (k.conkey)
  FROM pg_attribute a JOIN pg_constraint k ON k.conrelid = target AND k.contype = 'p'
  WHERE a.attrelid = target AND a.attname = ANY (v_known) ORDER BY a.attnum;
END $$;

-- A sheet's rows that are not empty, as arrays of cells with their line numbers.
CREATE OR REPLACE FUNCTION _taste.sheet_rows_sql(sheet regclass) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format($query$
    SELECT * FROM (SELECT row_number() OVER (ORDER BY ctid) AS line, ARRAY[%s] AS cells FROM %s) numbered
    WHERE _taste.trimmed(array_to_string(cells, '')) IS NOT NULL ORDER BY line
  $query$, string_agg(format('%I::text', attname), ', ' ORDER BY attnum), sheet)
  FROM pg_attribute WHERE attrelid = sheet AND attnum > 0 AND NOT attisdropped
$$;

-- The parts of the statement that loads a sheet. It takes the server as $1, and the sheet's habits as $2. `fields`
-- reads a row's cells, and `checks` passes the row if each was read.
CREATE OR REPLACE FUNCTION _taste.sheet_statement(
  headings text[], target regclass, has_server boolean,
  OUT missing text, OUT names text, OUT updates text, OUT fields text, OUT checks text, OUT keys text, OUT written text)
LANGUAGE sql STABLE AS $$
  SELECT string_agg(heading, ', ') FILTER (WHERE required AND NOT is_given),
         string_agg(quote_ident(heading), ', ') FILTER (WHERE is_given),
         string_agg('excluded.' || quote_ident(heading), ', ') FILTER (WHERE is_given),
         string_agg(format('(%s)::%s', CASE
           WHEN heading = 'server_id' AND has_server THEN '$1' WHEN place IS NULL THEN 'NULL'
           ELSE format('coalesce(_taste.read_cell(cells[%s], %L, %L, $2), CASE WHEN %s THEN %L END)', place, heading,
                       type,
                       is_filled, _taste.closed_value(heading)) END, type), ', '),
         string_agg(format('CASE WHEN %s IS NULL AND (%L OR %s) THEN _taste.bad_cell(line, cells[%s], %L, %L, $2, %L)
                                 ELSE true END',
                           CASE WHEN is_limit THEN format('_taste.read_cell(cells[%s], %L, %L, $2)', place, heading,
                                                          type)
                                ELSE format('(r).%I', heading) END,
                           required, is_filled, place, heading, type, NOT is_limit), ' AND ') FILTER (WHERE place > 0),
         string_agg(quote_ident(heading), ', ') FILTER (WHERE is_key),
         -- A session with no id gets one from what it says, so that importing it again adds nothing.
         string_agg(CASE heading WHEN 'session_id' THEN $id$coalesce(session_id, 'import:' || md5((
                      user_id, item_id, extract(epoch FROM ended_at), kind, basket_id, row_number() OVER (
                        PARTITION BY user_id, item_id, ended_at, kind, basket_id ORDER BY line))::text))
                          AS session_id$id$
                    ELSE quote_ident(heading) END, ', ') FILTER (WHERE is_given)
  FROM _taste.sheet_columns(headings, target), LATERAL (
    SELECT place IS NOT NULL OR heading = 'session_id' OR heading = 'server_id' AND has_server AS is_given,
           target = 'taste.users'::regclass AND NOT is_key AS is_limit,
           format('NOT _taste.is_blank(cells[%s], %L)', place, heading) AS is_filled) own
$$;

-- Runs as the caller, who must be able to read the sheet and write the table. Where `habits` names a file, those that
-- it does not give are worked out, and rows that cannot be used are skipped.
CREATE OR REPLACE FUNCTION _taste.load_sheet(sheet regclass, target regclass, server int, habits jsonb) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT
SET jit = off SET DateStyle = 'ISO' SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_rows text := format('(%s OFFSET 1) body', _taste.sheet_rows_sql(sheet));
  v_headings text[];
  v_parts record;
  v_count bigint;
BEGIN
  EXECUTE format('SELECT cells FROM (%s LIMIT 1) top', _taste.sheet_rows_sql(sheet)) INTO v_headings;
  v_parts := _taste.sheet_statement(v_headings, target, server IS NOT NULL);
  IF v_parts.missing IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('the first row of %s lacks %s', coalesce(habits ->> 'file', sheet::text), v_parts.missing),
      HINT = CASE WHEN habits ? 'file' THEN 'Give a column that heading.'
        ELSE 'Copy without HEADER, so that the headings come too. server_id can be passed as an argument.' END;
  ELSIF habits ? 'file' THEN
    habits := _taste.habits_of(v_rows, v_headings, target) || habits;
  END IF;

  PERFORM _taste.keep_unknown_limits(true);
  EXECUTE format($load$
    WITH read AS MATERIALIZED (
      SELECT line, cells, ROW(%3$s)::%1$s AS r FROM %2$s
    ), whole AS MATERIALIZED (
      SELECT line, %9$s AS r, _taste.problem_in(r) AS problem FROM read WHERE %4$s
    ), usable AS MATERIALIZED (
      SELECT line, %8$s FROM (
        SELECT line, (r).* FROM whole
        WHERE CASE WHEN problem IS NULL THEN true ELSE _taste.bad_row(line, problem, 'Correct the row.', $2) END) passed
    ), keyed AS MATERIALIZED (
      SELECT *, lead(line) OVER (PARTITION BY %5$s ORDER BY line) AS later FROM usable
    )
    INSERT INTO %1$s (%6$s) SELECT %6$s FROM keyed
    WHERE CASE WHEN later IS NULL THEN true ELSE _taste.bad_row(
      line, format('row %%s also has the key %%L', later, concat_ws('/', %5$s)), 'Keep one of them.', $2) END
    ON CONFLICT (%5$s) DO UPDATE SET (%6$s) = ROW (%7$s)
  $load$, target, v_rows, v_parts.fields, v_parts.checks, v_parts.keys, v_parts.names, v_parts.updates, v_parts.written,
  CASE WHEN target = 'taste.users'::regclass THEN '_taste.loaded_user(line, r, $2)' ELSE 'r' END)
  USING server, habits;
  GET DIAGNOSTICS v_count = ROW_COUNT;
  PERFORM _taste.keep_unknown_limits(false);
  RETURN v_count;
END $$;

CREATE OR REPLACE FUNCTION taste.import_sheet(
  sheet regclass, target text, server_id int DEFAULT NULL, date_order text DEFAULT NULL,
  list_separator text DEFAULT NULL)
RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF sheet IS NULL OR coalesce(target, '') NOT IN ('items', 'sessions', 'users', 'feedback')
     OR date_order NOT IN ('DMY', 'MDY') THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('cannot import sheet %L into %L with date_order %L', sheet, target, date_order),
      HINT = 'Name the table that holds the file; use items, sessions, users or feedback; and use DMY, MDY or NULL.';
  END IF;
  RETURN _taste.load_sheet(sheet, to_regclass('taste.' || target), server_id,
                           jsonb_build_object('date_order', date_order, 'list_separator', list_separator));
END $$;
COMMENT ON FUNCTION taste.import_sheet IS
  'Inserts or updates items, sessions, users or feedback from a table of text that COPY filled, headings included. '
  'Returns the number of rows.';
