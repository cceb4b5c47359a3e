-- Declaring a follow and ending one.

-- Ends the follows with these ids. What they copied stays.
CREATE OR REPLACE FUNCTION _taste.end_follows(follow_ids int[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  UPDATE _taste.follows SET is_active = false WHERE follow_id = ANY (follow_ids);
  PERFORM _taste.drop_with_triggers(ARRAY(
    SELECT oid::regprocedure FROM pg_proc
    WHERE pronamespace = 'taste_follow'::regnamespace AND split_part(proname, '_', 2) = ANY (follow_ids::text[])));
  DELETE FROM _taste.follow_gaps WHERE follow_id = ANY (follow_ids);
  DELETE FROM _taste.follow_skips WHERE follow_id = ANY (follow_ids);
  DELETE FROM _taste.follow_scans WHERE follow_id = ANY (follow_ids);
END $$;

-- Records a follow in place of any of its name, and asks for its first copy. Returns its id.
CREATE OR REPLACE FUNCTION _taste.register_follow(follow _taste.follows) RETURNS int
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_id int;
BEGIN
  INSERT INTO _taste.follows (name, target) VALUES (follow.name, follow.target) ON CONFLICT DO NOTHING;
  SELECT follow_id INTO v_id FROM _taste.follows WHERE name = follow.name AND target = follow.target FOR UPDATE;
  IF NOT FOUND THEN
    RAISE duplicate_object USING
      MESSAGE = format('the follow %L feeds another table', follow.name), HINT = 'Give this one another name.';
  END IF;
  PERFORM _taste.end_follows(ARRAY[v_id]);
  UPDATE _taste.follows
  SET (is_active, query, declared_by, columns, keep, watched, reads, repaired_at)
    = (true, follow.query, follow.declared_by, follow.columns, follow.keep, follow.watched, follow.reads, NULL)
  WHERE follow_id = v_id;
  RETURN v_id;
END $$;

-- Creates a function that runs as the caller, on the caller's search_path, and that only pg_taste may call.
CREATE OR REPLACE FUNCTION _taste.create_follow_function(signature text, result text, settings text, body text)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format(
    'CREATE FUNCTION taste_follow.%s RETURNS %s LANGUAGE plpgsql SECURITY DEFINER SET search_path = %s, pg_temp
     SET standard_conforming_strings = on SET TimeZone FROM CURRENT SET DateStyle FROM CURRENT SET jit = off %s AS %L',
    signature, result,
    (SELECT string_agg(quote_ident(name), ', ') FROM unnest(current_schemas(true)) name WHERE name !~ '^pg_temp'),
    settings, body);
  EXECUTE format('REVOKE ALL ON FUNCTION taste_follow.%s FROM PUBLIC', signature);
  EXECUTE format('GRANT EXECUTE ON FUNCTION taste_follow.%s TO %s', signature,
                 (SELECT relowner::regrole FROM pg_class WHERE oid = 'taste.servers'::regclass));
END $$;

-- The statement that casts one of the query's values. A user's limit that cannot be cast allows nothing.
CREATE OR REPLACE FUNCTION _taste.cast_sql(target text, name text, type text) RETURNS text
LANGUAGE sql STABLE
RETURN format(CASE WHEN target = 'users' AND type IN ('text[]', 'boolean')
                   THEN 'BEGIN taste_row.%I := taste_given.%1$I::%s;
                         EXCEPTION WHEN data_exception THEN taste_row.%1$I := %3$L; END;'
                   ELSE 'taste_row.%I := taste_given.%1$I::%s;' END, name, type, _taste.closed_value(name));

-- The query's columns as they are read, the statements that cast them, and the type in which its ids are compared.
CREATE OR REPLACE FUNCTION _taste.reading_of(
  target text, query_view regclass, OUT fields text, OUT casts text, OUT id_type text)
LANGUAGE sql STABLE AS $$
  -- What may fail to fit is cast row by row. It travels in a fixed type, since the app may change its column's.
  SELECT string_agg(format('q.%I::%s', name, CASE
           WHEN given_type IN ('text', 'character varying', 'character') THEN 'text'
           WHEN type = 'integer' AND given_type <> 'boolean' THEN 'numeric' ELSE type END), ', '),
         string_agg(_taste.cast_sql(target, name, type), ' '),
         -- Ids are compared in the app's own type, so that its index serves. That may grow to a bigint.
         min(CASE WHEN given_type IN ('smallint', 'integer') THEN 'bigint' WHEN given_type = 'character' THEN 'bpchar'
                  ELSE given_type END) FILTER (WHERE name = _taste.target_id(target))
  FROM _taste.checked_columns(target, query_view)
$$;

-- The functions through which the query runs: for its rows with some ids, for all of its ids, and to add triggers.
CREATE OR REPLACE FUNCTION _taste.create_query_functions(follow _taste.follows, query_view regclass) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_id text := _taste.target_id(follow.target);
  v_given record := _taste.reading_of(follow.target, query_view);
BEGIN
  PERFORM _taste.create_follow_function(
    format('rows_%s(text[])', follow.follow_id), 'SETOF taste.' || follow.target, 'STABLE', format($body$
#variable_conflict use_column
DECLARE
  taste_ids %1$s[] := $1::%1$s[];
  taste_given record;
  taste_row taste.%2$s;
BEGIN
  FOR taste_given IN SELECT %3$s FROM (%5$s
  ) q WHERE q.%6$I = ANY (taste_ids) LOOP
    taste_row := NULL;
    BEGIN
      %4$s
    EXCEPTION WHEN data_exception THEN
      taste_row := NULL;
      taste_row.%6$I := taste_given.%6$I;
      taste_row.%7$I := 'cannot cast: ' || SQLERRM;
      IF %8$L THEN RAISE; END IF;
    END;
    RETURN NEXT taste_row;
  END LOOP;
END$body$, v_given.id_type, follow.target, v_given.fields, v_given.casts, follow.query, v_id,
           _taste.error_column(follow.target), follow.target IN ('servers', 'users')));
  PERFORM _taste.create_follow_function(
    format('ids_%s()', follow.follow_id), 'SETOF text', 'STABLE',
    format(E'#variable_conflict use_column\nBEGIN RETURN QUERY SELECT q.%I::text FROM (%s\n) q; END',
           v_id, follow.query));
  PERFORM _taste.create_follow_function(
    format('wire_%s()', follow.follow_id), 'boolean', '',
    format('BEGIN RETURN _taste.wire(%s); END', follow.follow_id));
END $$;

-- Runs as the caller. The next repair adds the triggers, and makes the first copy.
CREATE OR REPLACE FUNCTION _taste.declare_follow(name text, target text, query text, watch jsonb, keep text[])
RETURNS text
LANGUAGE plpgsql SET check_function_bodies = on AS $$
DECLARE
  v_follow _taste.follows;
  v_view regclass;
  v_watch record;
BEGIN
  v_follow.target := regexp_replace(target, '^taste[.]', '');
  IF _taste.target_id(v_follow.target) IS NULL OR query IS NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('cannot follow %L into %L', left(query, 60), target),
      HINT = 'Name servers, items, sessions, users or feedback, and then give a SELECT.';
  END IF;
  v_follow.query := rtrim(query, E'; \t\r\n');
  v_view := _taste.view_of_query(v_follow.query);
  v_follow.name := coalesce(name, v_follow.target || ' ' || left(md5(v_follow.query), 8));
  v_follow.declared_by := current_user;
  v_follow.columns := ARRAY(SELECT c.name FROM _taste.checked_columns(v_follow.target, v_view) c);
  v_follow.keep := coalesce(keep, '{}');
  v_follow.watched := ARRAY(SELECT _taste.full_name(watched) FROM _taste.checked_watch(watch));
  v_follow.reads := _taste.columns_read(v_view);
  v_follow.follow_id := _taste.register_follow(v_follow);

  PERFORM _taste.create_query_functions(v_follow, v_view);
  FOR v_watch IN SELECT * FROM _taste.checked_watch(watch) WITH ORDINALITY LOOP
    PERFORM _taste.create_follow_function(
      format('watch_%s_%s()', v_follow.follow_id, v_watch.ordinality), 'trigger', $s$SET lock_timeout = '10ms'$s$,
      _taste.watch_body(v_follow.follow_id, v_watch.watched, (
        SELECT array_agg(c) FROM jsonb_array_elements_text(v_follow.reads -> _taste.full_name(v_watch.watched)) c),
        v_watch.ids_sql, _taste.new_play_sql(v_follow, v_view, v_watch.ids_sql)));
  END LOOP;
  EXECUTE format('DROP VIEW %s', v_view);
  RETURN v_follow.name;
END $$;

-- The name of one of a follow's functions. Its owner can alter it, so it is called only while it runs as that role.
CREATE OR REPLACE FUNCTION _taste.follow_function(follow _taste.follows, job text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_name text := format('taste_follow.%s_%s', job, follow.follow_id);
BEGIN
  IF NOT EXISTS (
    SELECT FROM pg_proc WHERE oid = to_regprocedure(v_name || CASE job WHEN 'rows' THEN '(text[])' ELSE '()' END)
      AND prosecdef AND pg_get_userbyid(proowner) = follow.declared_by) THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%s no longer runs as %I', v_name, follow.declared_by), HINT = 'Declare the follow again.';
  END IF;
  RETURN v_name;
END $$;
