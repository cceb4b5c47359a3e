-- For each target, _taste.follow_<target> makes a follow's rows with some ids equal to its query's. They are written
-- from one template, since static statements keep their plans, and the app waits for them.
DO $install$
DECLARE
  v_template constant text := $template$
CREATE OR REPLACE FUNCTION _taste.follow_{target}(follow _taste.follows, ids text[], mode text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_began timestamptz := clock_timestamp();
  v_rows taste.{target}[] := '{}'::taste.{target}[];
  v_errors text[] := '{}'::text[];
  v_skipped taste.{target}[];
  v_added taste.{target}[];
  v_changed taste.{target}[];
  v_lost _taste.followed[];
  {declare}
BEGIN
  -- 1. Read.
  {begin}
  IF mode = 'singly' THEN
    SELECT array_agg(given), array_agg(error) INTO v_rows, v_errors
    FROM unnest(ids) id, _taste.read_singly(NULL::taste.{target}, follow, id);
  ELSIF mode <> 'none' THEN
    EXECUTE format('SELECT array_agg(taste_row), array_agg(taste_error) FROM %s($1, NULL)',
                   _taste.follow_function(follow, 'rows'))
    INTO v_rows, v_errors USING ids;
  END IF;
  IF mode = 'at once' AND clock_timestamp() - v_began > _taste.slow_read() THEN
    PERFORM _taste.check_for_scans(follow, ids[1]);
  END IF;

  -- 2. Set aside what cannot be used. Of rows with one key, the first in order stays.
  DELETE FROM _taste.follow_skips
  WHERE follow_id = follow.follow_id AND id = ANY (ARRAY(SELECT left(unnest(ids), _taste.noted_length())));
  {make_servers}
  {gather}
  WITH checked AS MATERIALIZED (
    SELECT r, coalesce(error, _taste.problem_in(r)) AS problem
    FROM (SELECT unnest(v_rows) AS r, unnest(v_errors) AS error) given WHERE {allowed}
  ), judged AS (
    SELECT r, coalesce(problem, CASE WHEN row_number() OVER (PARTITION BY {key}, problem ORDER BY {order}) > 1
                                     THEN 'the query gives several rows with this key' END) AS problem
    FROM checked
  )
  SELECT coalesce(array_agg(r) FILTER (WHERE problem IS NULL), '{}'),
         array_agg(r) FILTER (WHERE CASE WHEN problem IS NOT NULL
                                         THEN _taste.skip(follow, (r).{id_column}::text, problem, {viewer}) END)
  INTO v_rows, v_skipped FROM judged;
  {prepare}

  -- 3. Give a row that comes back what we held of it.
  WITH returned AS (
    DELETE FROM _taste.follow_remains g USING unnest(v_rows) WITH ORDINALITY r
    WHERE (g.id, g.target, g.server_id, g.item) = ({id}, follow.target, r.server_id, {item}) RETURNING ordinality, own
  )
  SELECT ARRAY(SELECT CASE WHEN own IS NULL THEN r
                 ELSE jsonb_populate_record(r, own || jsonb_strip_nulls(to_jsonb(r))) END
               FROM (SELECT unnest(v_rows) AS r, generate_subscripts(v_rows, 1) AS ordinality) given
               FULL JOIN (SELECT DISTINCT ON (1) * FROM returned) back USING (ordinality))
  INTO v_rows;
  {fit}

  -- 4. Compare with what we hold, and claim the rows.
  WITH paired AS MATERIALIZED (
    SELECT r.server_id, {id} AS id, {item} AS item, {state} AS state, held::taste.{target} AS held, c.is_claimed,
           c.state AS claimed_state, held.server_id IS NULL AS is_new, {owns} AS is_owner,
           {is_outranked} AS is_outranked, {whole} AS merged
    FROM unnest(v_rows) r CROSS JOIN _taste.claims(follow, r.server_id, {id}, {item}) c
    LEFT JOIN LATERAL (SELECT * FROM taste.{target} held WHERE {same_key} OFFSET 0) held ON true
  ), claimed AS (
    INSERT INTO _taste.followed SELECT follow.follow_id, server_id, id, item, state, is_owner FROM paired
    WHERE NOT is_claimed OR is_new OR state IS DISTINCT FROM claimed_state
    ON CONFLICT (follow_id, id, server_id, item) DO UPDATE SET state = excluded.state, is_owner = excluded.is_owner
  )
  SELECT array_agg(merged) FILTER (WHERE is_new),
         array_agg(merged) FILTER (WHERE NOT is_new AND NOT is_outranked AND NOT record_image_eq(merged, held)),
         (SELECT array_agg(f) FROM _taste.followed f WHERE f.follow_id = follow.follow_id AND f.id = ANY ({stored_ids})
            AND (f.server_id, f.id, f.item) NOT IN (SELECT server_id, id, item FROM paired)
            AND f.state IS DISTINCT FROM 'gone' AND NOT EXISTS (SELECT FROM unnest(v_skipped) s WHERE {stays}))
  INTO v_added, v_changed, v_lost FROM paired;

  -- 5. Write. Each statement fires the table's triggers, even for no rows.
  IF v_added IS NOT NULL THEN
    INSERT INTO taste.{target} SELECT * FROM unnest(v_added);
  END IF;
  IF v_changed IS NOT NULL THEN
    UPDATE taste.{target} held SET ({others}) = ROW({updates}) FROM unnest(v_changed) r WHERE {same_key};
  END IF;
  IF v_lost IS NOT NULL AND {may_delete} THEN
    v_lost := _taste.release(follow, v_lost);
    WITH deleted AS (
      DELETE FROM taste.{target} held USING unnest(v_lost) f WHERE {is_gone}
      RETURNING f.*, to_jsonb(held) AS whole
    )
    INSERT INTO _taste.follow_remains
    SELECT follow.target, server_id, id, item, whole ->> 'user_id', own FROM deleted, jsonb_strip_nulls(
      whole - ARRAY(SELECT unnest(follow.columns) EXCEPT SELECT unnest(follow.keep))) own
    WHERE own <> '{}' AND follow.target <> 'servers';
  END IF;
  {finish}
END $$
$template$;
  -- What the targets have in common, and then where each differs.
  v_usual constant jsonb := jsonb_build_object(
    'declare', '', 'begin', '', 'gather', '', 'prepare', '', 'fit', '', 'finish', '', 'allowed', 'true',
    'order', 'r::text', 'item', $$''$$, 'state', 'NULL::text', 'viewer', 'NULL', 'stored_ids', 'ids',
    'is_outranked', 'false', 'may_delete', 'true', 'whole', 'ROW({merged})::taste.{target}',
    'owns', '(held.server_id IS NULL OR c.is_made)',
    'stays', 'false', -- whether the claim f outlasts the skipped row s
    'make_servers', 'INSERT INTO taste.servers (server_id) SELECT DISTINCT server_id FROM unnest(v_rows)
                     WHERE server_id NOT IN (SELECT server_id FROM taste.servers) AND server_id IS NOT NULL
                     ON CONFLICT DO NOTHING;');
  -- Plays and feedback go to whoever their user was merged into, and those that were erased stay away.
  v_viewing constant jsonb := jsonb_build_object(
    'viewer', '(r).user_id',
    'gather', $$IF EXISTS (SELECT FROM _taste.merged_users) THEN
                  v_rows := ARRAY(
                    SELECT jsonb_populate_record(r, jsonb_build_object('user_id', coalesce(
                             (SELECT * FROM _taste.merged_into(r.server_id, r.user_id, r.{moment})), r.user_id)))
                    FROM unnest(v_rows) r);
                END IF;$$,
    'allowed', 'NOT EXISTS (SELECT FROM _taste.forgotten)
                OR NOT _taste.is_forgotten((r).server_id, (r).user_id, (r).{moment})');
  v_special constant jsonb := jsonb_build_object(
    -- Deleting a server erases all that it has. So only a refresh does, and only one that was empty when it came.
    'servers', jsonb_build_object(
      'make_servers', '', 'owns', '(c.is_made OR NOT _taste.holds_data(r.server_id))',
      'may_delete', $$mode = 'refresh'$$, 'is_gone', 'held.server_id = f.server_id',
      'stays', 's.server_id = f.server_id'),
    'items', jsonb_build_object('fit', 'v_rows := _taste.fit_vectors(follow, v_rows);'),
    'sessions', v_viewing || jsonb_build_object(
      'moment', 'ended_at', 'prepare', 'v_rows := _taste.with_own_ids(follow, v_rows);',
      'stored_ids', 'ids || ARRAY(SELECT unnest(ids) || follow.suffix)'),
    'users', jsonb_build_object(
      'declare', 'v_rewritten text[] := _taste.clear_stale_limits(follow, ids);',
      'begin', 'PERFORM _taste.keep_unknown_limits(true);',
      'gather', 'v_rows := _taste.users_to_write(follow, v_rows, v_errors, v_rewritten); v_errors := NULL;',
      'viewer', '(r).user_id', 'state', '_taste.limits_in(r)',
      'whole', $$CASE WHEN (SELECT _taste.has_other_limits(follow))
                      THEN _taste.with_followed_limits(follow, ROW({merged})::taste.users, r)
                      ELSE ROW({merged})::taste.users END$$,
      'finish', $$PERFORM _taste.keep_unknown_limits(false);
                  PERFORM _taste.note_overtaken_limits(follow, ARRAY(SELECT user_id FROM unnest(v_changed)))
                  WHERE pg_trigger_depth() = 0;$$),
    'feedback', v_viewing || jsonb_build_object(
      'moment', 'created_at', 'begin', 'ids := _taste.with_merged_ids(ids);',
      'order', $$(r).created_at DESC NULLS LAST, (r).kind NOT IN ('hide', 'dislike'), r::text$$,
      'item', 'r.item_id', 'state', 'r.kind', 'is_outranked', 'c.taken IS NOT NULL',
      'owns', '(held.kind IS DISTINCT FROM r.kind OR c.is_made)',
      'stays', 's.user_id = f.id AND (s.server_id IS NULL OR (s.server_id, s.item_id) = (f.server_id, f.item))',
      'is_gone', '(held.server_id, held.user_id, held.item_id, held.kind) = (f.server_id, f.id, f.item, f.state)'));
  v_target text;
  v_parts jsonb;
  v_sql text;
  v_part record;
BEGIN
  FOREACH v_target IN ARRAY '{servers,items,sessions,users,feedback}'::text[] LOOP
    SELECT v_usual || jsonb_build_object(
      'target', v_target, 'id', format('r.%s::text', _taste.target_id(v_target)),
      'id_column', _taste.target_id(v_target),
      'is_gone', format('held.server_id = f.server_id AND held.%s = f.id', _taste.target_id(v_target)),
      'key', string_agg('(r).' || name, ', ') FILTER (WHERE is_key),
      'same_key', string_agg(format('held.%s = r.%1$s', name), ' AND ') FILTER (WHERE is_key),
      'others', string_agg(name, ', ') FILTER (WHERE NOT is_key),
      'updates', string_agg('r.' || name, ', ') FILTER (WHERE NOT is_key),
      -- A column that the query lacks stays ours, except that a title which was gone is deleted no longer. A time that
      -- the query leaves NULL stays too, since it would otherwise keep moving.
      'merged', string_agg(format(
        'CASE WHEN held.server_id IS NOT NULL AND NOT (%5$L AND c.is_gone)
                   AND (%1$L <> ALL (follow.columns) OR %1$L = ANY (c.taken)
                        OR r.%1$s IS NULL AND (%3$L OR %1$L = ANY (follow.keep)))
              THEN held.%1$s ELSE coalesce(r.%1$s, (%2$s)::%4$s) END',
        name, coalesce(default_sql, 'NULL'), default_sql IS NOT DISTINCT FROM 'now()', type, name = 'deleted_at'),
        ', '))
      || (v_special -> v_target)
    INTO v_parts FROM _taste.target_columns(v_target);
    v_sql := v_template;
    -- Twice, since a part may name another.
    FOR v_part IN SELECT key, value FROM generate_series(1, 2) pass, jsonb_each_text(v_parts) ORDER BY pass LOOP
      v_sql := replace(v_sql, '{' || v_part.key || '}', v_part.value);
    END LOOP;
    EXECUTE v_sql;
  END LOOP;
END $install$;
