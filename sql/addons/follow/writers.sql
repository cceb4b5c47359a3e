-- For each target, taste._follow_<target> makes a follow's rows with some ids equal to its query's. With `nth`, it
-- writes only that row and deletes nothing, or with 0 only deletes. Returns how many rows the query gave.
-- They are written from one template, since static statements keep their plans, and the app waits for them.
DO $install$
DECLARE
  v_template constant text := $template$
CREATE OR REPLACE FUNCTION taste._follow_{target}(follow taste._follows, ids text[], nth int) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
  v_rows taste.{target}[];
  v_count int;
  v_added taste.{target}[];
  v_changed taste.{target}[];
  v_gone taste._followed[];
BEGIN
  IF nth = 0 THEN
    v_rows := '{}';
  ELSE
    EXECUTE format('SELECT ARRAY(SELECT %s($1))', taste._follow_function(follow, 'rows')) INTO v_rows USING ids;
  END IF;
  v_count := cardinality(v_rows);
  IF nth > 0 THEN
    v_rows := ARRAY(SELECT r FROM unnest(v_rows) r ORDER BY r::text OFFSET nth - 1 LIMIT 1);
  ELSIF v_count > 1 AND EXISTS (SELECT FROM unnest(v_rows) r WHERE {usable} GROUP BY {key} HAVING count(*) > 1) THEN
    RAISE cardinality_violation USING MESSAGE = 'the query gives several rows with this key';
  END IF;
  {prepare}

  WITH given AS MATERIALIZED (
    SELECT r::taste.{target} AS r, held::taste.{target} AS held, {owned_key}, ({usable}) AS is_usable,
           held.server_id IS NOT NULL AS is_held
    FROM unnest(v_rows) r LEFT JOIN LATERAL (SELECT * FROM taste.{target} held WHERE {same_key} OFFSET 0) held ON true
    WHERE {allowed}
  ), skipped AS (
    INSERT INTO taste._follow_skips
    SELECT follow.follow_id, id, 'one of {required} is NULL' FROM given WHERE NOT is_usable
  ), claimed AS (
    INSERT INTO taste._followed AS f
    SELECT follow.follow_id, server_id, id, item, kind FROM given
    WHERE is_usable AND {claims} AND (SELECT (f.kind = given.kind) IS NOT FALSE FROM taste._followed f
      WHERE (f.follow_id, f.id, f.server_id, f.item)
        = (follow.follow_id, given.id, given.server_id, given.item)) IS NOT TRUE
    ON CONFLICT (follow_id, id, server_id, item) DO UPDATE SET kind = excluded.kind
  ), released AS (
    DELETE FROM taste._followed f WHERE f.follow_id = follow.follow_id AND f.id = ANY (ids) AND coalesce(nth, 0) = 0
      AND (f.server_id, f.id, f.item) NOT IN (SELECT server_id, id, item FROM given WHERE is_usable)
    RETURNING f
  )
  SELECT array_agg(merged) FILTER (WHERE NOT is_held),
         array_agg(r) FILTER (WHERE is_held AND NOT record_image_eq(merged, held)), (SELECT array_agg(f) FROM released)
  INTO v_added, v_changed, v_gone
  FROM given, LATERAL (SELECT ROW({merged})::taste.{target} AS merged) m WHERE is_usable;

  -- Each statement fires the table's triggers, even for no rows.
  IF v_added IS NOT NULL THEN
    INSERT INTO taste.{target} SELECT * FROM unnest(v_added);
  END IF;
  IF v_changed IS NOT NULL THEN
    UPDATE taste.{target} held SET ({others}) = ROW({updates}) FROM unnest(v_changed) r WHERE {same_key};
  END IF;
  IF v_gone IS NOT NULL THEN
    v_gone := taste._orphans(follow, v_gone);
    DELETE FROM taste.{target} held USING unnest(v_gone) f WHERE {is_gone};
  END IF;
  RETURN v_count;
END $$
$template$;
  v_target text;
  v_parts jsonb;
  v_sql text;
  v_part record;
BEGIN
  FOREACH v_target IN ARRAY '{servers,items,sessions,users,feedback}'::text[] LOOP
    SELECT jsonb_build_object(
      'target', v_target,
      'key', string_agg('r.' || name, ', ') FILTER (WHERE is_key),
      'same_key', string_agg(format('held.%s = r.%1$s', name), ' AND ') FILTER (WHERE is_key),
      'required', string_agg(name, ', ') FILTER (WHERE is_required),
      'usable', string_agg(format('r.%s IS NOT NULL', name), ' AND ') FILTER (WHERE is_required),
      'others', string_agg(name, ', ') FILTER (WHERE NOT is_key),
      'updates', string_agg(value, ', ') FILTER (WHERE NOT is_key),
      'merged', string_agg(value, ', '))
    INTO v_parts
    -- A column that the query lacks stays ours. So does a time that it leaves NULL, which would otherwise keep moving.
    FROM taste._target_columns(v_target), format(
      'CASE WHEN (held).server_id IS NOT NULL AND (%1$L <> ALL (follow.columns)
                   OR (r).%1$s IS NULL AND (%3$L OR %1$L = ANY (follow.keep)))
            THEN (held).%1$s ELSE coalesce((r).%1$s, (%2$s)::%4$s) END',
      name, coalesce(default_sql, 'NULL'), default_sql IS NOT DISTINCT FROM 'now()', type) value;

    v_parts := v_parts || jsonb_build_object(
      'owned_key', format('r.server_id, r.%s::text AS id, %s', taste._target_id(v_target),
        CASE v_target WHEN 'feedback' THEN 'r.item_id AS item, r.kind' ELSE $$'' AS item, NULL::text AS kind$$ END),
      'is_gone', 'held.server_id = f.server_id AND ' || CASE v_target
        WHEN 'servers' THEN 'true'
        WHEN 'feedback' THEN '(held.user_id, held.item_id, held.kind) = (f.id, f.item, f.kind)'
        ELSE format('held.%s = f.id', taste._target_id(v_target)) END,
      -- Deleting a server erases all that it has, so a follow may delete only one that was empty when it came.
      'claims', CASE v_target WHEN 'servers' THEN 'NOT taste._holds_data(server_id)' ELSE 'true' END,
      'prepare', CASE v_target WHEN 'items' THEN 'v_rows := taste._fit_vectors(follow, v_rows);' ELSE '' END,
      'allowed', coalesce(
        'NOT EXISTS (SELECT FROM taste._forgotten) OR NOT taste._is_forgotten(r.server_id, r.user_id, '
        || CASE v_target WHEN 'sessions' THEN 'r.ended_at' WHEN 'feedback' THEN 'r.created_at'
                         WHEN 'users' THEN $$'infinity'$$ END || ')', 'true'));
    v_sql := v_template;
    FOR v_part IN SELECT * FROM jsonb_each_text(v_parts) LOOP
      v_sql := replace(v_sql, '{' || v_part.key || '}', v_part.value);
    END LOOP;
    EXECUTE v_sql;
  END LOOP;
END $install$;
