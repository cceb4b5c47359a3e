-- Pairs the sheet's columns with the target's by the names in its first row. `place` is NULL for a column that it
-- lacks.
CREATE OR REPLACE FUNCTION taste._sheet_columns(headings text[], target regclass)
RETURNS TABLE (place int, heading text, type text, required boolean, is_key boolean)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_names text[] := ARRAY(SELECT translate(lower(taste._trimmed(unnest(headings)) COLLATE "C"), ' -', '__'));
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
CREATE OR REPLACE FUNCTION taste._sheet_rows_sql(sheet regclass) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format($query$
    SELECT * FROM (SELECT row_number() OVER (ORDER BY ctid) AS line, ARRAY[%s] AS cells FROM %s) numbered
    WHERE taste._trimmed(array_to_string(cells, '')) IS NOT NULL ORDER BY line
  $query$, string_agg(format('%I::text', attname), ', ' ORDER BY attnum), sheet)
  FROM pg_attribute WHERE attrelid = sheet AND attnum > 0 AND NOT attisdropped
$$;

-- The parts of the statement that loads a sheet. It takes the server as $1, and the sheet's habits as $2.
CREATE OR REPLACE FUNCTION taste._sheet_statement(
  headings text[], target regclass, has_server boolean,
  OUT missing text, OUT names text, OUT updates text, OUT cells text, OUT keys text, OUT key_text text)
LANGUAGE sql STABLE AS $$
  SELECT string_agg(heading, ', ') FILTER (WHERE required AND value IS NULL),
         string_agg(quote_ident(heading), ', ') FILTER (WHERE value IS NOT NULL),
         string_agg('excluded.' || quote_ident(heading), ', ') FILTER (WHERE value IS NOT NULL),
         string_agg(value, ', '), string_agg(quote_ident(heading), ', ') FILTER (WHERE is_key),
         string_agg(coalesce(value, 'NULL'), ' || ''/'' || ') FILTER (WHERE is_key)
  FROM taste._sheet_columns(headings, target), LATERAL (
    SELECT CASE WHEN heading = 'server_id' AND has_server THEN '$1'
                WHEN place IS NOT NULL
                THEN format('taste._read_cell(cells[%s], %L, %L, %L, line, $2)::%3$s', place, heading, type, required)
           END AS value) read
$$;

-- Runs as the caller, who must be able to read the sheet and write the table. Where `habits` names a file, those that
-- it does not give are worked out.
CREATE OR REPLACE FUNCTION taste._load_sheet(sheet regclass, target regclass, server int, habits jsonb) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT
SET jit = off SET DateStyle = 'ISO' SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_rows text := format('(%s OFFSET 1) body', taste._sheet_rows_sql(sheet));
  v_headings text[];
  v_parts record;
  v_repeated text;
  v_count bigint;
BEGIN
  EXECUTE format('SELECT cells FROM (%s LIMIT 1) top', taste._sheet_rows_sql(sheet)) INTO v_headings;
  v_parts := taste._sheet_statement(v_headings, target, server IS NOT NULL);
  IF v_parts.missing IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('the first row of %s lacks %s', coalesce(habits ->> 'file', sheet::text), v_parts.missing),
      HINT = CASE WHEN habits ? 'file' THEN 'Give a column that heading.'
        ELSE 'Copy without HEADER, so that the headings come too. server_id can be passed as an argument.' END;
  ELSIF habits ? 'file' THEN
    habits := taste._habits_of(v_rows, v_headings, target) || habits;
  END IF;

  EXECUTE format('SELECT %s FROM %s GROUP BY 1 HAVING count(%1$s) > 1 LIMIT 1', v_parts.key_text, v_rows)
  INTO v_repeated USING server, habits;
  IF v_repeated IS NOT NULL THEN
    RAISE unique_violation USING
      MESSAGE = format('several rows have the key %L (%s)', v_repeated, v_parts.keys), HINT = 'Keep one of them.';
  END IF;
  EXECUTE format('INSERT INTO %s (%s) SELECT %s FROM %s ON CONFLICT (%s) DO UPDATE SET (%2$s) = ROW (%6$s)',
                 target, v_parts.names, v_parts.cells, v_rows, v_parts.keys, v_parts.updates)
  USING server, habits;
  GET DIAGNOSTICS v_count = ROW_COUNT;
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
  RETURN taste._load_sheet(sheet, to_regclass('taste.' || target), server_id,
                           jsonb_build_object('date_order', date_order, 'list_separator', list_separator));
END $$;
COMMENT ON FUNCTION taste.import_sheet IS
  'Inserts or updates items, sessions, users or feedback from a table of text that COPY filled, headings included. '
  'Returns the number of rows.';
