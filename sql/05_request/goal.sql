CREATE OR REPLACE FUNCTION taste._goal_of(item_type text, filter jsonb, barred text[] DEFAULT NULL) RETURNS taste._goal
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_goal taste._goal := (coalesce(taste._kind(item_type), 'all'), NULL, NULL, coalesce(barred, '{}'), NULL);
BEGIN
  IF filter NOT IN ('null', '{}') THEN
    SELECT * INTO v_goal.filter_sql, v_goal.filter_operands FROM taste._compile_filter(filter, 0);
  END IF;
  RETURN v_goal;
END $$;

-- The same goal, for the titles that also pass a filter of one condition. Its operand is numbered from the end, so that
-- it does not count toward the caller's limit.
CREATE OR REPLACE FUNCTION taste._narrowed(goal taste._goal, filter jsonb) RETURNS taste._goal
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_operands jsonb := coalesce(goal.filter_operands, '[]');
BEGIN
  IF filter IS NULL THEN
    RETURN goal;
  END IF;
  SELECT concat_ws(' AND ', goal.filter_sql, predicate), v_operands || operands
  INTO goal.filter_sql, goal.filter_operands FROM taste._compile_filter(filter, -1);
  RETURN goal;
END $$;

CREATE OR REPLACE FUNCTION taste._barring(goal taste._goal, item_ids text[]) RETURNS taste._goal
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((goal).kind, (goal).filter_sql, (goal).filter_operands, (goal).barred || item_ids, (goal).buried)::taste._goal;

-- The kinds of title that a goal covers.
CREATE OR REPLACE FUNCTION taste._kinds(scope taste._scope, kind text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE kind WHEN 'all' THEN (scope).space.kinds ELSE ARRAY[kind] END;

-- An empty list for a type that nothing has would look like a fault.
CREATE OR REPLACE FUNCTION taste._notice_unknown_kind(scope taste._scope, kind text) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_types text[];
BEGIN
  IF kind = 'all' OR kind = ANY ((scope.space).kinds) THEN
    RETURN;
  END IF;
  v_types := ARRAY(
    SELECT DISTINCT type FROM taste.items WHERE server_id = scope.server_id AND taste._is_title(type) ORDER BY 1);
  IF kind NOT IN (SELECT taste._kind(unnest(v_types))) THEN
    RAISE NOTICE 'no title on server % has the type %. Its types are: %', scope.server_id,
    quote_literal(left(kind, 100)),
      coalesce(nullif(array_to_string(v_types[:20], ', '), ''), 'none');
  END IF;
END $$;
