-- Turns a MongoDB-style filter into a predicate on items `i`. The text holds only fixed names; every value and
-- every path travels in `operands`, one for each condition, which the predicate reads as $1.
CREATE OR REPLACE FUNCTION _taste.compile_filter(filter jsonb, OUT predicate text, OUT operands jsonb)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  -- Printing these would take far more memory than they do.
  IF pg_column_size(filter) > 1e6 OR filter @? 'strict $.** ? (@.abs() > 1e300 || @ != 0 && @.abs() < 1e-300)' THEN
    PERFORM _taste.refuse_filter(
      format('it takes %s bytes, or has a number beyond 1e300 or 1e-300', pg_column_size(filter)),
      'Keep it under 65536 bytes, with numbers of an ordinary size.');
  END IF;
  PERFORM _taste.within('the size of filter in bytes', octet_length(filter::text), 0, 65536);
  SELECT * INTO predicate, operands FROM _taste.compile_clauses(filter, NULL, 1, 0);
END $$;

CREATE OR REPLACE FUNCTION _taste.refuse_filter(problem text, hint text) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RAISE invalid_parameter_value USING MESSAGE = 'filter: ' || problem, HINT = hint;
END $$;

-- An object of fields, or with `field` an object of operators on it. `used` operands come before this one's.
CREATE OR REPLACE FUNCTION _taste.compile_clauses(
  clauses jsonb, field text, depth int, used int, OUT predicate text, OUT operands jsonb)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_key text;
  v_value jsonb;
  v_branch jsonb;
  v_part record;
  v_branches text[];
  v_all text[] := '{}'::text[];
BEGIN
  PERFORM _taste.within('the number of levels in filter', depth, 1, 16);
  IF jsonb_typeof(clauses) <> 'object' OR field IS NOT NULL AND clauses = '{}' THEN
    PERFORM _taste.refuse_filter(
      format('%s is not an object of conditions%s', left(clauses::text, 200), ' on ' || field),
                                 'Write it as {"genres": "Horror"} or {"production_year": {"$not": {"$lt": 2000}}}.');
  END IF;
  operands := '[]';

  FOR v_key, v_value IN SELECT * FROM jsonb_each(clauses) LOOP
    v_branches := '{}';
    IF v_key IN ('$and', '$or') AND field IS NULL THEN
      IF jsonb_typeof(v_value) <> 'array' OR v_value = '[]' THEN
        PERFORM _taste.refuse_filter(format('%s got %s', v_key, left(v_value::text, 200)),
                                     'Give it an array of one or more filters.');
      END IF;
    ELSE
      v_value := jsonb_build_array(v_value);
    END IF;

    FOR v_branch IN SELECT jsonb_array_elements(v_value) LOOP
      IF v_key = '$not' OR v_key IN ('$and', '$or') AND field IS NULL THEN
        v_part := _taste.compile_clauses(v_branch, field, depth + 1, used + jsonb_array_length(operands));
      ELSIF field IS NOT NULL THEN
        v_part := _taste.compile_test(field, v_key, v_branch, used + jsonb_array_length(operands));
      ELSIF v_key LIKE '$%' THEN
        PERFORM _taste.refuse_filter(format('unknown operator %L', v_key),
                                     'Combine filters with $and, $or or $not. Other operators go under a field.');
      ELSIF v_branch @? 'strict $ ? (@.type() == "object").keyvalue() ? (@.key starts with "$")' THEN
        v_part := _taste.compile_clauses(v_branch, v_key, depth, used + jsonb_array_length(operands));
      ELSE
        v_part := _taste.compile_test(v_key, '$eq', v_branch, used + jsonb_array_length(operands));
      END IF;
      v_branches := v_branches || v_part.predicate;
      operands := operands || v_part.operands;
    END LOOP;
    v_all := v_all || format(CASE v_key WHEN '$not' THEN '(%s) IS NOT TRUE' ELSE '(%s)' END,
                             array_to_string(v_branches, CASE v_key WHEN '$or' THEN ' OR ' ELSE ' AND ' END));
  END LOOP;
  predicate := '(' || coalesce(nullif(array_to_string(v_all, ' AND '), ''), 'true') || ')';
END $$;

-- One operator on one field. Those that MongoDB defines through others are reduced to them here.
CREATE OR REPLACE FUNCTION _taste.compile_test(
  field text, operator text, operand jsonb, used int, OUT predicate text, OUT operands jsonb)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_type text := _taste.field_type(field);
  v_most constant int := 250; -- each is planned and kept apart
  v_scalars jsonb;
  v_element jsonb;
  v_part record;
  v_parts text[] := '{}'::text[];
BEGIN
  IF used >= v_most THEN
    PERFORM _taste.refuse_filter(format('it has more than %s conditions', v_most),
                                 'Give a field its values in one $in or $nin, which counts once.');
  ELSIF operator NOT IN ('$eq', '$ne', '$lt', '$lte', '$gt', '$gte', '$in', '$nin', '$all', '$size', '$exists') THEN
    PERFORM _taste.refuse_filter(format('unknown operator %L on %s', operator, field),
                                 'Use $eq, $ne, $lt, $lte, $gt, $gte, $in, $nin, $all, $size, $exists or $not.');
  ELSIF operator IN ('$in', '$nin', '$all') AND jsonb_typeof(operand) <> 'array' THEN
    PERFORM _taste.refuse_operand(field, operator, operand, 'an array');
  ELSIF operator = '$exists' AND jsonb_typeof(operand) <> 'boolean' THEN
    PERFORM _taste.refuse_operand(field, operator, operand, 'true or false');
  ELSIF operator = '$size' AND (operand::text !~ '^[0-9]{1,9}$' OR v_type NOT IN ('list', 'json')) THEN
    PERFORM _taste.refuse_operand(field, operator, operand, 'a whole number, and a field that holds an array');
  ELSIF operator IN ('$lt', '$lte', '$gt', '$gte') AND jsonb_typeof(operand) IN ('null', 'array', 'object') THEN
    PERFORM _taste.refuse_operand(field, operator, operand, 'a single value');
  END IF;

  IF operator IN ('$ne', '$nin') OR operator = '$exists' AND operand = 'false' THEN
    v_part := _taste.compile_test(field, CASE operator WHEN '$ne' THEN '$eq' WHEN '$nin' THEN '$in' ELSE operator END,
                                  CASE operator WHEN '$exists' THEN 'true' ELSE operand END, used);
    predicate := format('((%s) IS NOT TRUE)', v_part.predicate);
    operands := v_part.operands;
    RETURN;
  END IF;

  v_scalars := CASE operator WHEN '$in' THEN jsonb_path_query_array(
    operand, 'strict $[*] ? (@.type() == "string" || @.type() == "number" || @.type() == "boolean")') ELSE operand END;
  operands := '[]';
  IF operator <> '$all' THEN
    v_part := CASE v_type WHEN 'json' THEN _taste.path_test(field, operator, v_scalars, used)
                          ELSE _taste.column_test(field, v_type, operator, v_scalars, used) END;
    v_parts := ARRAY[v_part.predicate];
    operands := v_part.operands;
  END IF;
  FOR v_element IN
    SELECT e FROM jsonb_array_elements(CASE WHEN operator IN ('$in', '$all') THEN operand END) e
    WHERE operator = '$all' OR jsonb_typeof(e) IN ('null', 'array', 'object')
  LOOP
    v_part := _taste.compile_test(field, '$eq', v_element, used + jsonb_array_length(operands));
    v_parts := v_parts || v_part.predicate;
    operands := operands || v_part.operands;
  END LOOP;
  predicate := '(' || coalesce(
    nullif(array_to_string(v_parts, CASE operator WHEN '$all' THEN ' AND ' ELSE ' OR ' END), ''), 'false') || ')';
END $$;

CREATE OR REPLACE FUNCTION _taste.refuse_operand(field text, operator text, operand jsonb, wanted text) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  PERFORM _taste.refuse_filter(format('%s on %s cannot take %s', operator, field, left(operand::text, 200)),
                               format('It needs %s.', wanted));
END $$;

CREATE OR REPLACE FUNCTION _taste.comparison(operator text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE operator WHEN '$lt' THEN '<' WHEN '$lte' THEN '<=' WHEN '$gt' THEN '>' WHEN '$gte' THEN '>=' ELSE '=' END;
