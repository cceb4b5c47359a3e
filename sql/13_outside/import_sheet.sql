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

-- Runs as the caller, who must be able to read the sheet and write the table.
CREATE OR REPLACE FUNCTION taste.import_sheet(
  sheet regclass, target text, server_id int DEFAULT NULL, date_order text DEFAULT NULL,
  list_separator text DEFAULT NULL)
RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT
SET jit = off SET DateStyle = 'ISO' SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_target regclass := CASE WHEN target IN ('items', 'sessions', 'users', 'feedback')
    THEN to_regclass('taste.' || target) END;
  v_rows text;
  v_headings text[];
  v_parts record;
  v_repeated text;
  v_count bigint;
BEGIN
  IF sheet IS NULL OR v_target IS NULL OR date_order NOT IN ('DMY', 'MDY') THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('cannot import sheet %L into %L with date_order %L', sheet, target, date_order),
      HINT = 'Name the table that holds the file; use items, sessions, users or feedback; and use DMY, MDY or NULL.';
  END IF;
  SELECT format('(SELECT * FROM (SELECT row_number() OVER (ORDER BY ctid) AS line, ARRAY[%s] AS cells FROM %s) numbered
                  WHERE taste._trimmed(array_to_string(cells, '''')) IS NOT NULL)',
                string_agg(format('%I::text', attname), ', ' ORDER BY attnum), sheet)
  INTO v_rows FROM pg_attribute WHERE attrelid = sheet AND attnum > 0 AND NOT attisdropped;
  EXECUTE format('SELECT cells FROM %s filled ORDER BY line LIMIT 1', v_rows) INTO v_headings;

  SELECT string_agg(heading, ', ') FILTER (WHERE required AND value IS NULL) AS missing,
         string_agg(quote_ident(heading), ', ') FILTER (WHERE value IS NOT NULL) AS names,
         string_agg('excluded.' || quote_ident(heading), ', ') FILTER (WHERE value IS NOT NULL) AS updates,
         string_agg(value, ', ') AS values, string_agg(quote_ident(heading), ', ') FILTER (WHERE is_key) AS keys,
         string_agg(coalesce(value, 'NULL'), ' || ''/'' || ') FILTER (WHERE is_key) AS key_text
  INTO v_parts
  FROM taste._sheet_columns(v_headings, v_target), LATERAL (
    SELECT CASE WHEN heading = 'server_id' AND server_id IS NOT NULL THEN '$1'
                WHEN place IS NOT NULL THEN format('taste._read_cell(cells[%s], %L, %L, %L, line, $2, $3)::%s', place,
                                                   heading, type, required, type)
           END AS value) read;
  IF v_parts.missing IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('the first row of %s lacks %s', sheet, v_parts.missing),
      HINT = 'Copy without HEADER, so that the headings come too. server_id can be passed as an argument.';
  END IF;

  v_rows := format('(SELECT * FROM %s filled ORDER BY line OFFSET 1) body', v_rows);
  EXECUTE format('SELECT %s FROM %s GROUP BY 1 HAVING count(%1$s) > 1 LIMIT 1', v_parts.key_text, v_rows)
  INTO v_repeated USING server_id, date_order, list_separator;
  IF v_repeated IS NOT NULL THEN
    RAISE unique_violation USING
      MESSAGE = format('several rows have the key %L (%s)', v_repeated, v_parts.keys), HINT = 'Keep one of them.';
  END IF;
  EXECUTE format('INSERT INTO %s (%s) SELECT %s FROM %s ON CONFLICT (%s) DO UPDATE SET (%2$s) = ROW (%6$s)',
                 v_target, v_parts.names, v_parts.values, v_rows, v_parts.keys, v_parts.updates)
  USING server_id, date_order, list_separator;
  GET DIAGNOSTICS v_count = ROW_COUNT;
  RETURN v_count;
END $$;
COMMENT ON FUNCTION taste.import_sheet IS
  E'Inserts or updates items, sessions, users or feedback from a table of text that \\copy filled, headings included. '
  'Returns the number of rows.';
