-- Declaring a follow and ending one.

-- Ends the follows with these ids. What they copied stays.
CREATE OR REPLACE FUNCTION _taste.end_follows(follow_ids int[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  UPDATE _taste.follows SET is_active = false WHERE follow_id = ANY (follow_ids);
  PERFORM _taste.drop_with_triggers(ARRAY(
    SELECT oid::regprocedure FROM unnest(follow_ids) follow, _taste.functions_of(follow)));
  DELETE FROM _taste.follow_gaps WHERE follow_id = ANY (follow_ids);
  DELETE FROM _taste.follow_skips WHERE follow_id = ANY (follow_ids);
  DELETE FROM _taste.follow_scans WHERE follow_id = ANY (follow_ids);
  DELETE FROM _taste.stale_limits WHERE source = ANY (follow_ids);
END $$;

CREATE OR REPLACE FUNCTION _taste.default_name(follow _taste.follows) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN follow.target || ' ' || left(md5(follow.query), 8);

-- A follow with no name is named after its query, so an edit makes a second follow. Left beside the first, it would
-- seem to work and change nothing. So it is refused where the two share a watch or read the same tables.
CREATE OR REPLACE FUNCTION _taste.refuse_edit(follow _taste.follows) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_earlier text := (
    SELECT min(name) FROM _taste.follows o, _taste.tables_of(o) its_tables, _taste.tables_of(follow) own_tables
    WHERE is_active AND target = follow.target AND name ~ ('^' || target || ' [0-9a-f]{8}$')
      AND (EXISTS (SELECT * FROM unnest(o.watched, o.watch_ids)
                   INTERSECT SELECT * FROM unnest(follow.watched, follow.watch_ids))
           OR its_tables @> own_tables AND own_tables @> its_tables
           -- With no watch to compare, an edit may have added a join or taken one out.
           OR o.watched = '{}' AND follow.watched = '{}' AND (its_tables @> own_tables OR own_tables @> its_tables)));
BEGIN
  IF v_earlier IS NOT NULL AND NOT EXISTS (SELECT FROM _taste.follows WHERE name = follow.name AND is_active) THEN
    RAISE duplicate_object USING
      MESSAGE = format('the follow %L already fills taste.%s from these tables, with another query', v_earlier,
                       follow.target),
      HINT = format('To replace it, pass name => %L. To keep both, give this one a name of its own.', v_earlier);
  END IF;
END $$;

-- Records a follow in place of any of its name, and asks for its first copy. Returns it with its id.
CREATE OR REPLACE FUNCTION _taste.register_follow(follow _taste.follows) RETURNS _taste.follows
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_id int;
BEGIN
  PERFORM _taste.require_visible_tables(follow);
  IF follow.name IS NULL THEN
    follow.name := _taste.default_name(follow);
    PERFORM _taste.refuse_edit(follow);
  END IF;
  INSERT INTO _taste.follows (name, target) VALUES (follow.name, follow.target) ON CONFLICT DO NOTHING;
  SELECT follow_id INTO v_id FROM _taste.follows WHERE name = follow.name AND target = follow.target FOR UPDATE;
  IF NOT FOUND THEN
    RAISE duplicate_object USING
      MESSAGE = format('the follow %L feeds another table', follow.name), HINT = 'Give this one another name.';
  END IF;
  PERFORM _taste.end_follows(ARRAY[v_id]);
  UPDATE _taste.follows
  SET is_active = true, is_generated = true, repaired_at = NULL, query = follow.query,
      declared_by = follow.declared_by, columns = follow.columns, keep = follow.keep, watched = follow.watched,
      watch_ids = follow.watch_ids, reads = follow.reads
  WHERE follow_id = v_id RETURNING * INTO follow;
  PERFORM _taste.note_gap(v_id, NULL, NULL);
  RETURN follow;
END $$;

-- Runs as the caller. The next repair adds the triggers, and makes the first copy.
CREATE OR REPLACE FUNCTION _taste.declare_follow(name text, target text, query text, watch jsonb, keep text[])
RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
  v_follow _taste.follows;
  v_view regclass;
BEGIN
  v_follow.target := regexp_replace(target, '^taste[.]', '');
  IF _taste.target_id(v_follow.target) IS NULL OR query IS NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('cannot follow %L into %L', left(query, 60), target),
      HINT = 'Name servers, items, sessions, users or feedback, and then give a SELECT.';
  END IF;
  v_follow.name := name;
  v_follow.query := rtrim(query, E'; \t\r\n');
  v_follow.declared_by := current_user;
  v_follow.keep := coalesce(keep, '{}');

  v_view := _taste.view_of_query(v_follow.query);
  v_follow.columns := ARRAY(SELECT c.name FROM _taste.checked_columns(v_follow.target, v_view) c);
  v_follow.reads := _taste.columns_read(v_view);
  EXECUTE format('DROP VIEW %s', v_view);

  SELECT coalesce(array_agg(_taste.full_name(watched)), '{}'), coalesce(array_agg(ids_sql), '{}')
  INTO v_follow.watched, v_follow.watch_ids FROM _taste.checked_watch(watch);

  v_follow := _taste.register_follow(v_follow);
  PERFORM _taste.generate_follow(v_follow);
  RETURN v_follow.name;
END $$;
