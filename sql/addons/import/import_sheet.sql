-- Runs as the caller, who must be able to read the sheet and write the table. Where `habits` names a file, those that
-- it does not give are worked out, and rows that cannot be used are skipped. It may also name every row's `user`.
CREATE OR REPLACE FUNCTION _taste.load_sheet(sheet regclass, target regclass, server int, habits jsonb) RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT
SET jit = off SET DateStyle = 'ISO' SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_is_shop boolean := _taste.is_shop_server(server);
  v_is_orders boolean := v_is_shop AND target = 'taste.sessions'::regclass;
  v_defaults jsonb := jsonb_strip_nulls(jsonb_build_object(
    'user_id', habits -> 'user',
    'type', CASE WHEN v_is_shop AND target = 'taste.items'::regclass THEN 'Product' END));
  v_headings text[];
  v_rows text;
  v_count bigint;
BEGIN
  SELECT headings || ARRAY(SELECT jsonb_object_keys(v_defaults)), rows_sql INTO v_headings, v_rows
  FROM _taste.open_sheet(sheet, _taste.sheet_headings(target, server));
  PERFORM _taste.require_headings(v_headings, target, server, habits ->> 'file');
  IF habits ? 'file' THEN
    habits := _taste.habits_of(v_rows, v_headings, target) || habits;
  END IF;

  v_rows := _taste.with_whole_ids(v_rows, v_headings, target, server);
  IF v_is_orders THEN
    v_rows := format('SELECT line, _taste.shop_cells(cells) AS cells FROM (%s) given OFFSET 0', v_rows);
  END IF;
  IF 'basket_id' = ANY (v_headings) THEN
    v_rows := _taste.with_order_cells(v_rows);
  END IF;
  v_rows := format('SELECT line, %L::jsonb || cells AS cells FROM (%s) given OFFSET 0', v_defaults, v_rows);
  IF v_headings && '{status,cancelled_at}' THEN
    v_rows := _taste.without_cancelled(v_rows, server, habits);
  END IF;
  IF v_is_orders AND 'name' = ANY (v_headings) THEN
    PERFORM _taste.load_products(v_rows, v_headings, server, habits);
  END IF;

  PERFORM _taste.keep_unknown_limits(true);
  v_count := _taste.load_rows(v_rows, v_headings, target, server, habits);
  PERFORM _taste.keep_unknown_limits(false);
  PERFORM _taste.date_products(server) WHERE v_is_orders AND 'name' = ANY (v_headings);
  RETURN v_count;
END $$;

CREATE OR REPLACE FUNCTION _taste.require_headings(headings text[], target regclass, server int, file text) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
  -- Only orders may all be guests'.
  v_needs_user boolean := 'basket_id' <> ALL (headings);
  v_missing text := (
    SELECT string_agg(heading, ', ') FROM _taste.sheet_columns(headings, target)
    WHERE NOT is_in_sheet AND CASE heading WHEN 'server_id' THEN server IS NULL
                                           WHEN 'user_id' THEN v_needs_user ELSE is_required END);
BEGIN
  IF v_missing IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('the first row of %s lacks %s', coalesce(file, 'the sheet'), v_missing),
      HINT = CASE WHEN file IS NULL
          THEN 'Copy without HEADER, so that the headings come too. server_id can be passed as an argument.'
        ELSE format('Give a column that heading, or pass --column %L', 'HEADING=' || split_part(v_missing, ',', 1))
          || CASE v_missing WHEN 'user_id' THEN ' or --user.' WHEN 'type' THEN ', or for products --domain shop.'
                            ELSE '.' END END;
  END IF;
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
