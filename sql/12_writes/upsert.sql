-- postgres_fdw has no ON CONFLICT DO UPDATE, so this is how a write that may repeat goes through a router.
CREATE OR REPLACE FUNCTION taste.upsert(target text, server_id int, rows jsonb) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_rows jsonb := CASE jsonb_typeof(rows) WHEN 'object' THEN jsonb_build_array(rows) ELSE rows END;
  v_shape record;
  v_count bigint;
  v_total bigint := 0;
BEGIN
  IF _taste.target_id(target) IS NULL OR jsonb_typeof(v_rows) IS DISTINCT FROM 'array'
     OR v_rows @? 'strict $[*] ? (@.type() != "object")' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('cannot upsert %s into %L', coalesce(left(rows::text, 100), 'NULL'), target),
      HINT = 'Name servers, items, sessions, users or feedback, and pass a JSON object for each row.';
  ELSIF jsonb_path_exists(v_rows, '$[*].server_id ? (@ != $own)',
                          jsonb_build_object('own', _taste.required('server_id', server_id::text)::int)) THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('some rows are not of server %s', server_id), HINT = 'Make one call for each server.';
  END IF;

  IF target = 'users' THEN
    v_rows := _taste.one_row_a_user(v_rows);
  END IF;

  -- A row sets only the columns that it has, so rows with the same ones go together.
  FOR v_shape IN
    SELECT ARRAY(SELECT jsonb_object_keys(given)) AS names, jsonb_agg(given) AS members
    FROM jsonb_array_elements(v_rows) element, LATERAL (
      SELECT element || jsonb_build_object('server_id', server_id) AS given) own GROUP BY 1
  LOOP
    EXECUTE _taste.upsert_sql(target, v_shape.names) USING v_shape.members;
    GET DIAGNOSTICS v_count = ROW_COUNT;
    v_total := v_total + v_count;
  END LOOP;
  RETURN v_total;
END $$;
COMMENT ON FUNCTION taste.upsert IS
  'Inserts rows, given as JSON, into one of the five tables, or updates the columns that they have. '
  'Returns their number.';

CREATE OR REPLACE FUNCTION _taste.upsert_sql(target text, names text[]) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_known text[] := ARRAY(SELECT name FROM _taste.target_columns(target) ORDER BY place);
  v_unknown text := (SELECT min(name) FROM unnest(names) name WHERE name <> ALL (v_known));
BEGIN
  IF v_unknown IS NOT NULL THEN
    RAISE undefined_column USING
      MESSAGE = format('taste.%s has no column %L', target, left(v_unknown, 100)),
      HINT = format('Use %s.', array_to_string(v_known, ', '));
  END IF;
  RETURN (
    SELECT format('INSERT INTO taste.%1$I (%2$s) SELECT %2$s FROM jsonb_populate_recordset(NULL::taste.%1$I, $1)
                   ON CONFLICT ON CONSTRAINT %3$I DO UPDATE SET (%2$s) = ROW (%4$s)',
                  target, string_agg(quote_ident(name), ', '), target || '_pkey',
                  string_agg('excluded.' || quote_ident(name), ', '))
    FROM unnest(v_known) name WHERE name = ANY (names));
END $$;

-- Where a call gives one user several times, the stricter limits win.
CREATE OR REPLACE FUNCTION _taste.one_row_a_user(given jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN coalesce((
    SELECT jsonb_agg(CASE WHEN jsonb_array_length(members) = 1 THEN members -> 0 ELSE (
             SELECT jsonb_object_agg(name, to_jsonb(strictest) -> name)
             FROM jsonb_array_elements(members) member, jsonb_object_keys(member) name) END)
    FROM (SELECT jsonb_agg(element) AS members,
                 _taste.strictest(jsonb_populate_record(NULL::taste.users, element)) AS strictest
          FROM jsonb_array_elements(given) element GROUP BY element ->> 'user_id') users), '[]');
END $$;
