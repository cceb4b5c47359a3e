-- Reading rows of cells into one of the tables. Each query here takes the server as $1, and the sheet's habits as $2.

-- The table's columns, and which of them the sheet has.
CREATE OR REPLACE FUNCTION _taste.sheet_columns(headings text[], target regclass)
RETURNS TABLE (heading text, type text, is_in_sheet boolean, is_required boolean, is_key boolean)
LANGUAGE sql STABLE AS $$
  SELECT a.attname::text, format_type(a.atttypid, NULL), a.attname = ANY (headings), a.attnotnull AND NOT a.atthasdef,
         a.attnum = ANY (k.conkey)
  FROM pg_attribute a JOIN pg_constraint k ON k.conrelid = target AND k.contype = 'p'
  WHERE a.attrelid = target AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
$$;

-- The rows that the table would take, as (line, r). The others are bad rows. A user is never left out for a cell that
-- cannot be read: a value that allows nothing takes its place.
CREATE OR REPLACE FUNCTION _taste.usable_rows_sql(rows_sql text, headings text[], target regclass, has_server boolean)
RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format($query$
    WITH read AS MATERIALIZED (
      SELECT line, cells, ROW(%3$s)::%2$s AS r FROM (%1$s) given
    ), whole AS MATERIALIZED (
      SELECT line, r, _taste.problem_in(r) AS problem FROM read WHERE %4$s
    )
    SELECT line, r FROM whole
    WHERE CASE WHEN problem IS NULL THEN true ELSE _taste.bad_row(line, problem, _taste.row_cure(problem, $2), $2) END
  $query$, rows_sql, target,
    string_agg(format('(%s)::%s', CASE
      WHEN heading = 'server_id' AND has_server THEN '$1'
      WHEN NOT is_in_sheet THEN 'NULL'
      WHEN is_users
        THEN format('coalesce(%s, CASE WHEN %s THEN %L END)', value, is_filled, _taste.closed_value(heading))
      ELSE value END, type), ', '),
    string_agg(format(
      'CASE WHEN %s IS NULL AND (%L OR %s) THEN _taste.bad_cell(line, %s, %L, %L, $2, %L) ELSE true END',
      CASE WHEN is_users THEN value ELSE format('(r).%I', heading) END, is_required, is_filled, cell, heading, type,
      NOT is_users), ' AND ') FILTER (WHERE is_in_sheet))
  FROM _taste.sheet_columns(headings, target), format('cells ->> %L', heading) cell, LATERAL (
    SELECT format('_taste.read_cell(%s, %L, %L, $2)', cell, heading, type) AS value,
           format('NOT _taste.is_blank(%s, %L)', cell, heading) AS is_filled,
           target = 'taste.users'::regclass AND NOT is_key AS is_users) own
$$;

-- What each table adds to that, as (line, r, is_forgotten).
CREATE OR REPLACE FUNCTION _taste.table_rules_sql(target regclass, headings text[]) RETURNS text
LANGUAGE sql STABLE
RETURN CASE target
  WHEN 'taste.users'::regclass THEN $query$
    SELECT max(line) AS line, _taste.strictest(_taste.loaded_user(line, r, $2) ORDER BY line DESC) AS r,
           false AS is_forgotten
    FROM usable GROUP BY (r).server_id, (r).user_id
  $query$
  WHEN 'taste.sessions'::regclass THEN format($query$
    SELECT line, r, _taste.is_forgotten((r).server_id, (r).user_id, (r).ended_at) AS is_forgotten FROM usable
    WHERE CASE WHEN (r).user_id IS NOT NULL THEN true
               WHEN (r).ended_at IS NULL AND %L THEN _taste.bad_row(
                 line, 'it has no user_id and no ended_at', 'A guest''s line needs its order''s date.', $2)
               WHEN (r).basket_id IS NOT NULL OR _taste.is_shop_server((r).server_id) THEN true
               ELSE _taste.bad_cell(line, NULL, 'user_id', 'text', $2) END
  $query$, 'ended_at' = ANY (headings))
  WHEN 'taste.feedback'::regclass THEN
    'SELECT line, r, _taste.is_forgotten((r).server_id, (r).user_id, (r).created_at) AS is_forgotten FROM usable'
  ELSE 'SELECT line, r, false AS is_forgotten FROM usable' END;

-- The lists of columns in the statement that writes the rows.
CREATE OR REPLACE FUNCTION _taste.written_columns(
  headings text[], target regclass, OUT names text, OUT keys text, OUT fields text, OUT updates text)
LANGUAGE sql STABLE AS $$
  SELECT string_agg(quote_ident(heading), ', '), string_agg(quote_ident(heading), ', ') FILTER (WHERE is_key),
         -- A session with no id gets one from what it says, so that importing it again adds nothing.
         string_agg(CASE heading WHEN 'session_id' THEN $id$coalesce(session_id, 'import:' || md5((
                      user_id, item_id, extract(epoch FROM ended_at), kind, basket_id, row_number() OVER (
                        PARTITION BY user_id, item_id, ended_at, kind, basket_id ORDER BY line))::text))
                          AS session_id$id$
                    ELSE quote_ident(heading) END, ', '),
         string_agg('excluded.' || quote_ident(heading), ', ')
  FROM _taste.sheet_columns(headings, target) WHERE is_in_sheet OR is_key
$$;

-- Inserts or updates the rows, and returns their number. Of two with one key, the later stays.
CREATE OR REPLACE FUNCTION _taste.load_rows(rows_sql text, headings text[], target regclass, server int, habits jsonb)
RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  v_columns record := _taste.written_columns(headings, target);
  v_is_activity boolean := target IN ('taste.sessions'::regclass, 'taste.feedback'::regclass);
  v_loaded bigint;
  v_guests bigint;
  v_forgotten bigint;
  v_merged bigint;
  v_unknown bigint;
  v_unknown_ids text[];
BEGIN
  EXECUTE format($load$
    WITH usable AS MATERIALIZED (%2$s), ruled AS MATERIALIZED (%3$s), named AS MATERIALIZED (
      SELECT line, %6$s FROM (SELECT line, (r).* FROM ruled WHERE NOT is_forgotten) kept
    ), keyed AS MATERIALIZED (
      SELECT *, lead(line) OVER (PARTITION BY %5$s ORDER BY line) AS later FROM named
    ), written (server_id, user_id, item_id) AS (
      INSERT INTO %1$s (%4$s) SELECT %4$s FROM keyed
      WHERE CASE WHEN later IS NULL THEN true ELSE _taste.bad_row(
        line, format('row %%s also has the key %%L', later, concat_ws('/', %5$s)), 'Keep one of them.', $2) END
      ON CONFLICT (%5$s) DO UPDATE SET (%4$s) = ROW (%7$s)
      RETURNING server_id, %8$s
    ), unknown AS (
      SELECT item_id FROM written w WHERE item_id IS NOT NULL
        AND NOT EXISTS (SELECT FROM taste.items i WHERE (i.server_id, i.item_id) = (w.server_id, w.item_id))
    )
    SELECT count(*) AS loaded, count(*) FILTER (WHERE user_id IS NULL AND item_id IS NOT NULL) AS guests,
           (SELECT count(*) FROM ruled WHERE is_forgotten) AS forgotten,
           (SELECT count(*) FROM usable) - (SELECT count(*) FROM ruled) AS merged,
           (SELECT count(*) FROM unknown) AS unknown,
           ARRAY(SELECT DISTINCT left(item_id, 60) FROM unknown ORDER BY 1 LIMIT 10) AS unknown_ids
    FROM written
  $load$, target, _taste.usable_rows_sql(rows_sql, headings, target, server IS NOT NULL),
    _taste.table_rules_sql(target, headings), v_columns.names, v_columns.keys, v_columns.fields, v_columns.updates,
    CASE WHEN v_is_activity THEN 'user_id, item_id' ELSE 'NULL::text, NULL::text' END)
  INTO v_loaded, v_guests, v_forgotten, v_merged, v_unknown, v_unknown_ids USING server, habits;

  PERFORM _taste.remark(v_loaded, 'lines look like orders, but this server''s domain is not shop', habits)
  WHERE 'basket_id' = ANY (headings) AND server IS NOT NULL AND NOT _taste.is_shop_server(server);
  PERFORM _taste.remark(v_guests, 'lines are guests'', with no user_id', habits);
  PERFORM _taste.remark(v_forgotten, 'rows were left out: of an erased user, and not dated after that', habits);
  PERFORM _taste.remark(v_merged, 'rows repeat a user, who keeps the stricter limits', habits)
  WHERE target = 'taste.users'::regclass;
  PERFORM _taste.remark(v_unknown, 'rows name no known item, and count only once the catalogue has it: '
                                   || array_to_string(v_unknown_ids, ', '), habits);
  RETURN v_loaded;
END $$;
