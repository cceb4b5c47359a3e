-- Lax jsonpath steps into arrays as MongoDB does. Numbers in a path are left to #>, which reads them as positions or as
-- keys.
CREATE OR REPLACE FUNCTION _taste.path_test(
  field text, operator text, operand jsonb, used int, OUT predicate text, OUT operands jsonb)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_steps text[] := string_to_array(field, '.');
  v_direct int := (
    SELECT coalesce(max(place), 1) FROM unnest(v_steps) WITH ORDINALITY s (step, place) WHERE step ~ '^[0-9]+$');
  v_document text := format(CASE v_direct WHEN 1 THEN 'i.%I'
                            ELSE '(i.%I #> ($1 -> %s ->> 0)::text[])' END, v_steps[1], used);
  v_path text := '$';
  v_absent text := '';
  v_step text;
BEGIN
  FOREACH v_step IN ARRAY v_steps[v_direct + 1:] LOOP
    v_absent := v_absent || format(' || exists(%s ? (@.type() == "object" && !exists(@.%s)))', v_path,
                                   to_jsonb(v_step));
    v_path := v_path || '.' || to_jsonb(v_step);
  END LOOP;

  operands := jsonb_build_array(jsonb_build_array(v_steps[2:v_direct]::text, jsonb_build_object('v', operand), CASE
    WHEN operator IN ('$exists', '$size') OR operator = '$eq' AND jsonb_typeof(operand) IN ('array', 'object')
      THEN v_path
    WHEN operand = 'null' THEN format('!exists(%1$s) || %1$s == null%2$s', v_path, v_absent)
    -- An index serves only a path that holds its value. A JSON scalar is one jsonpath literal, whatever it contains.
    WHEN operator = '$eq' THEN format('%s == %s', v_path, operand)
    ELSE format('%s %s $v', v_path, CASE operator WHEN '$in' THEN '==' ELSE _taste.comparison(operator) END) END));
  predicate := format(CASE
    WHEN operator = '$exists' THEN '%1$s @? %3$s'
    WHEN operator = '$size' THEN
      'EXISTS (SELECT FROM jsonb_path_query(%1$s, %3$s) found
               WHERE jsonb_array_length(CASE jsonb_typeof(found) WHEN ''array'' THEN found END) = (%2$s -> ''v'')::int)'
    WHEN operator = '$eq' AND jsonb_typeof(operand) IN ('array', 'object') THEN
      'EXISTS (SELECT FROM jsonb_path_query(%1$s, %3$s) found WHERE found = %2$s -> ''v''
               OR %2$s -> ''v'' IN (
                 SELECT jsonb_array_elements(CASE jsonb_typeof(found) WHEN ''array'' THEN found END)))'
    WHEN operand = 'null' THEN '%1$s IS NULL OR jsonb_path_match(%1$s, %3$s, silent => true)'
    WHEN operator = '$eq' THEN '%1$s @@ %3$s'
    ELSE 'jsonb_path_match(%1$s, %3$s, %2$s, true)' END,
    v_document, format('($1 -> %s -> 1)', used), format('(SELECT ($1 -> %s ->> 2)::jsonpath)', used));
END $$;
