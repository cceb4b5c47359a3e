-- The fixed list of fields.
CREATE OR REPLACE FUNCTION _taste.field_type(field text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF field IN ('item_id', 'type', 'name', 'series_id', 'library_id', 'overview', 'official_rating', 'variant_of',
               'collection') THEN
    RETURN 'text';
  ELSIF field IN ('server_id', 'runtime_seconds', 'production_year', 'community_rating', 'season_number',
                  'episode_number', 'part') THEN
    RETURN 'float8';
  ELSIF field IN ('added_at', 'deleted_at') THEN
    RETURN 'timestamptz';
  ELSIF field = 'owned' THEN
    RETURN 'boolean';
  ELSIF field IN ('genres', 'tags', 'people') THEN
    RETURN 'list';
  ELSIF length(field) > 500 OR field !~ '^(metadata|provider_ids)([.][^.]+){0,16}$' THEN
    PERFORM _taste.refuse_filter(format('unknown field %L', left(field, 200)),
                                 'Use a column of taste.items other than embedding, or metadata.<path>.');
  END IF;
  RETURN 'json';
END $$;

-- Checks one value against its column's type, and returns it in the form that is compared.
CREATE OR REPLACE FUNCTION _taste.column_value(field text, type text, operator text, value jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF type = 'float8' THEN
    IF jsonb_typeof(value) <> 'number' OR value <> '0' AND abs(value::numeric) NOT BETWEEN 1e-300 AND 1e300 THEN
      PERFORM _taste.refuse_operand(field, operator, value, 'a number');
    END IF;
  ELSIF type = 'timestamptz' THEN
    IF _taste.is_iso_time(value #>> '{}') IS NOT TRUE THEN
      PERFORM _taste.refuse_operand(field, operator, value,
                                    'an ISO 8601 time, such as "2024-01-31" or "2024-01-31T20:00:00Z"');
    END IF;
  ELSIF type = 'boolean' THEN
    IF jsonb_typeof(value) <> 'boolean' THEN
      PERFORM _taste.refuse_operand(field, operator, value, 'true or false');
    END IF;
  ELSIF jsonb_typeof(value) <> 'string' THEN
    PERFORM _taste.refuse_operand(field, operator, value, 'text');
  END IF;
  RETURN CASE field WHEN 'type' THEN to_jsonb(_taste.kind(value #>> '{}'))
              WHEN 'official_rating' THEN to_jsonb(_taste.rating_key(value #>> '{}'))
                    ELSE value END;
END $$;

-- A NULL column is a missing field.
CREATE OR REPLACE FUNCTION _taste.column_test(
  field text, type text, operator text, operand jsonb, used int, OUT predicate text, OUT operands jsonb)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_column text := format(CASE field WHEN 'type' THEN '_taste.kind(i.%I)'
                          WHEN 'official_rating' THEN '_taste.rating_key(i.%I)' ELSE 'i.%I' END, field);
  v_is_many boolean := operator = '$in' OR operator = '$eq' AND type = 'list' AND jsonb_typeof(operand) = 'array';
BEGIN
  IF operator NOT IN ('$size', '$exists') AND operand <> 'null' THEN
    operand := CASE WHEN v_is_many
      THEN to_jsonb(ARRAY(SELECT _taste.column_value(field, type, operator, jsonb_array_elements(operand))))
      ELSE _taste.column_value(field, type, operator, operand) END;
  END IF;
  IF field = 'official_rating' AND _taste.comparison(operator) <> '=' THEN
    operand := to_jsonb(_taste.require_min_age(operand #>> '{}'));
  END IF;

  operands := jsonb_build_array(operand);
  predicate := format(CASE
    WHEN operator = '$exists' THEN '%1$s IS NOT NULL'
    WHEN operator = '$size' THEN 'cardinality(%1$s) = ($1 -> %2$s)::int'
    WHEN operand = 'null' AND type = 'list' THEN '%1$s IS NULL OR array_position(%1$s, NULL) > 0'
    WHEN operand = 'null' THEN '%1$s IS NULL'
    WHEN type = 'list' AND operator = '$in' THEN '%1$s && ARRAY(SELECT jsonb_array_elements_text($1 -> %2$s))'
    WHEN type = 'list' AND v_is_many THEN '%1$s = ARRAY(SELECT jsonb_array_elements_text($1 -> %2$s))'
    WHEN type = 'list' AND operator = '$eq' THEN '%1$s @> ARRAY[$1 ->> %2$s]'
    WHEN type = 'list' THEN '($1 ->> %2$s) COLLATE "C" %5$s ANY (%1$s)'
    WHEN operator = '$in' THEN '%1$s IN (SELECT jsonb_array_elements_text($1 -> %2$s)::%4$s)'
    WHEN field = 'official_rating' AND operator <> '$eq'
      THEN '_taste.min_age(%1$s) %3$s ($1 -> %2$s)::int'
    WHEN type = 'text' AND operator <> '$eq' THEN '%1$s COLLATE "C" %3$s ($1 ->> %2$s)'
    ELSE '%1$s %3$s (SELECT ($1 ->> %2$s)::%4$s)' END,
    v_column, used, _taste.comparison(operator), type, translate(_taste.comparison(operator), '<>', '><'));
END $$;

-- jsonpath reads ISO 8601 only, and reports a bad date as NULL. It lets the year 0 pass, which no timestamp has.
CREATE OR REPLACE FUNCTION _taste.is_iso_time(given text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_clock constant text := '[T ]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?)?';
  v_zone constant text := '(Z|[+-](0[0-9]|1[0-5])(:?[0-5][0-9])?)?$';
  v_date text := regexp_replace(given, v_clock || v_zone, '');
BEGIN
  RETURN v_date ~ '^(?!0000)[0-9]{4}-(?!00)[0-9]{2}-(?!00)[0-9]{2}$'
     AND jsonb_path_query_first(to_jsonb(v_date), '$.datetime()', silent => true) IS NOT NULL;
END $$;
