-- A sheet's rows as queries of (line, cells). `cells` is a JSON object of the cells that are not empty, by heading.

CREATE OR REPLACE FUNCTION _taste.is_shop_server(server int) RETURNS boolean
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT server IS NOT NULL AND _taste.is_shop(_taste.config(server))
$$;

-- The headings that a sheet for this table may have.
CREATE OR REPLACE FUNCTION _taste.sheet_headings(target regclass, server int) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT attname::text FROM pg_attribute
               WHERE attrelid = target AND attnum > 0 AND NOT attisdropped ORDER BY attnum)
      || CASE WHEN target = 'taste.sessions'::regclass AND _taste.is_shop_server(server)
              THEN _taste.product_headings() || '{status,cancelled_at}'::text[] END
$$;

-- The headings in the first row that is not empty, and the rows below it.
CREATE OR REPLACE FUNCTION _taste.open_sheet(sheet regclass, known text[], OUT headings text[], OUT rows_sql text)
LANGUAGE plpgsql AS $$
DECLARE
  v_numbered text := (
    SELECT format('SELECT row_number() OVER (ORDER BY ctid) AS line, ARRAY[%s] AS cells FROM %s',
                  string_agg(format('_taste.trimmed(%I::text)', attname), ', ' ORDER BY attnum), sheet)
    FROM pg_attribute WHERE attrelid = sheet AND attnum > 0 AND NOT attisdropped);
  v_top bigint;
  v_wrong text;
BEGIN
  EXECUTE format('SELECT * FROM (%s) numbered WHERE num_nonnulls(VARIADIC cells) > 0 LIMIT 1', v_numbered)
  INTO v_top, headings;
  headings := ARRAY(SELECT translate(lower(unnest(headings) COLLATE "C"), ' -', '__'));
  v_wrong := (SELECT min(name) FROM unnest(headings) name
              WHERE name <> ALL (known) OR cardinality(array_positions(headings, name)) > 1);
  IF v_wrong IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('the first row has the unknown or repeated heading %L', left(v_wrong, 200)),
      HINT = format('Copy without HEADER, with the file''s DELIMITER and ENCODING. Drop other columns than %s.',
                    array_to_string(known, ', '));
  END IF;

  -- A column with no heading is left out.
  rows_sql := format($query$
    SELECT * FROM (SELECT line, jsonb_strip_nulls(jsonb_object(%L, cells)) - '' AS cells FROM (%s) numbered
                   WHERE line > %L OFFSET 0) body
    WHERE cells <> '{}'
  $query$, array_replace(headings, NULL, ''), v_numbered, v_top);
  headings := array_remove(headings, NULL);
END $$;

-- Whether the server already has ids such as 17850.0 under this heading.
CREATE OR REPLACE FUNCTION _taste.has_pointed_ids(target regclass, heading text, server int) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_table regclass;
  v_has boolean;
BEGIN
  FOREACH v_table IN ARRAY CASE
    WHEN heading = 'user_id' THEN '{taste.users,taste.sessions}'::regclass[]
    WHEN heading IN ('item_id', 'series_id', 'variant_of') THEN '{taste.items}' ELSE ARRAY[target] END
  LOOP
    EXECUTE format('SELECT EXISTS (SELECT FROM %s WHERE server_id = coalesce($1, server_id) AND %I ~ $2)',
                   v_table, heading) INTO v_has USING server, '^[0-9]+[.]0$';
    EXIT WHEN v_has;
  END LOOP;
  RETURN v_has;
END $$;

-- A data frame writes a column of whole numbers that has a gap as 17850.0. The point is dropped, unless it belongs to
-- the ids: the column also has ids such as 1.5, or the server has ids with a point.
CREATE OR REPLACE FUNCTION _taste.with_whole_ids(rows_sql text, headings text[], target regclass, server int)
RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
  v_pointed text[];
  v_heading text;
BEGIN
  EXECUTE format($query$
    SELECT ARRAY(SELECT heading FROM (%s) given, unnest($1) heading WHERE cells ->> heading ~ '^[0-9]+[.][0-9]+$'
                 GROUP BY heading HAVING every(cells ->> heading LIKE '%%.0'))
  $query$, rows_sql) INTO v_pointed
  USING ARRAY(SELECT heading FROM unnest(headings) heading
              WHERE heading ~ '_id$|^variant_of$' AND heading <> 'server_id');

  FOREACH v_heading IN ARRAY v_pointed LOOP
    CONTINUE WHEN _taste.has_pointed_ids(target, v_heading, server);
    rows_sql := format($query$
      SELECT line, CASE WHEN cells ->> %1$L ~ '^[0-9]+[.]0$'
                        THEN cells || jsonb_build_object(%1$L, left(cells ->> %1$L, -2)) ELSE cells END AS cells
      FROM (%2$s) pointed
    $query$, v_heading, rows_sql);
  END LOOP;
  RETURN rows_sql;
END $$;
