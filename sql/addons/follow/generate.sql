-- Writes a follow's functions from its stored declaration. They belong to the role that declared it, and run on the
-- search_path, TimeZone and DateStyle that it had. Every upgrade writes them again.

CREATE OR REPLACE FUNCTION _taste.create_follow_function(signature text, result text, settings text, body text)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION taste_follow.%s RETURNS %s LANGUAGE plpgsql SECURITY DEFINER
     SET search_path = %s, pg_temp SET standard_conforming_strings = on SET TimeZone FROM CURRENT
     SET DateStyle FROM CURRENT SET jit = off %s AS %L',
    signature, result,
    (SELECT string_agg(quote_ident(name), ', ') FROM unnest(current_schemas(true)) name WHERE name !~ '^pg_temp'),
    settings, E'#variable_conflict use_column\n' || body);
  -- Only pg_taste may call it.
  EXECUTE format('REVOKE ALL ON FUNCTION taste_follow.%s FROM PUBLIC', signature);
  EXECUTE format('GRANT EXECUTE ON FUNCTION taste_follow.%s TO %s', signature,
                 (SELECT relowner::regrole FROM pg_class WHERE oid = 'taste.servers'::regclass));
END $$;

CREATE OR REPLACE FUNCTION _taste.functions_of(follow int) RETURNS SETOF pg_proc
LANGUAGE sql STABLE AS $$
  SELECT * FROM pg_proc
  WHERE pronamespace = 'taste_follow'::regnamespace AND split_part(proname, '_', 2) = follow::text
$$;

-- The name of one of a follow's functions. Its owner can alter it, so it is called only while it runs as that role.
CREATE OR REPLACE FUNCTION _taste.follow_function(follow _taste.follows, job text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_name text := format('taste_follow.%s_%s', job, follow.follow_id);
BEGIN
  IF NOT follow.is_generated AND job <> 'wire' OR NOT EXISTS (
    SELECT FROM pg_proc
    WHERE oid = to_regproc(v_name) AND prosecdef AND pg_get_userbyid(proowner) = follow.declared_by) THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%s no longer runs as %I', v_name, follow.declared_by), HINT = 'Declare the follow again.';
  END IF;
  RETURN v_name;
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

-- The functions through which the query runs:
--   rows_N(ids, key)         its rows with these ids, or only the one with this key, each with any error in a cast
--   keys_N(id)               the keys of its rows with this id, for which the other columns are not worked out
--   ids_N()                  all of its ids
--   sought_N(place, most)    the ids that a watch finds for the first rows of its table
CREATE OR REPLACE FUNCTION _taste.create_query_functions(follow _taste.follows, query_view regclass) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_id text := _taste.target_id(follow.target);
  v_given record := _taste.reading_of(follow.target, query_view);
  -- With the user, so that erasing them can remove the note of a row that was skipped.
  v_key text := format('pg_catalog.jsonb_build_object(%s)', (
    SELECT string_agg(format('%L, q.%1$I::text', name), ', ') FROM _taste.target_columns(follow.target)
    WHERE is_key OR name = 'user_id' AND name = ANY (follow.columns)));
BEGIN
  PERFORM _taste.create_follow_function(
    format('rows_%s(text[], jsonb)', follow.follow_id),
    format('TABLE (taste_row taste.%s, taste_error text)', follow.target), 'STABLE', format($body$
DECLARE
  taste_ids %1$s[] := '{}';
  taste_id text;
  taste_given record;
BEGIN
  BEGIN
    taste_ids := $1::%1$s[];
  EXCEPTION WHEN data_exception THEN
    -- An id that is not of the app's type, such as a visitor's among integers, has no rows.
    FOREACH taste_id IN ARRAY $1 LOOP
      BEGIN
        taste_ids := taste_ids || taste_id::%1$s;
      EXCEPTION WHEN data_exception THEN
        NULL;
      END;
    END LOOP;
  END;
  FOR taste_given IN SELECT %2$s FROM (%4$s
  ) q WHERE q.%5$I = ANY (taste_ids) AND ($2 IS NULL OR %6$s = $2) LOOP
    taste_row := NULL;
    taste_error := NULL;
    BEGIN
      taste_row.%5$I := taste_given.%5$I;
      %3$s
    EXCEPTION WHEN OTHERS THEN
      taste_error := 'cannot cast: ' || SQLERRM;
    END;
    RETURN NEXT;
  END LOOP;
END$body$, v_given.id_type, v_given.fields, v_given.casts, follow.query, v_id, v_key));

  PERFORM _taste.create_follow_function(
    format('keys_%s(text)', follow.follow_id), 'SETOF jsonb', 'STABLE',
    format(E'BEGIN RETURN QUERY SELECT DISTINCT %s FROM (%s\n) q WHERE q.%I = $1::%s; END',
           v_key, follow.query, v_id, v_given.id_type));

  PERFORM _taste.create_follow_function(
    format('ids_%s()', follow.follow_id), 'SETOF text', 'STABLE',
    format(E'BEGIN RETURN QUERY SELECT q.%I::text FROM (%s\n) q; END', v_id, follow.query));

  -- An empty table stands in with a row of NULLs.
  PERFORM _taste.create_follow_function(
    format('sought_%s(int, int)', follow.follow_id), 'SETOF text', 'STABLE', format('BEGIN %s END', (
      SELECT string_agg(format(
        'IF $1 = %s THEN RETURN QUERY SELECT w.id::text
           FROM (SELECT) one LEFT JOIN (TABLE %s LIMIT $2) changed ON true,
                LATERAL (SELECT * FROM (%s) w OFFSET 0) w (id);
         END IF;', place, watched, ids_sql), ' ')
      FROM unnest(follow.watched, follow.watch_ids) WITH ORDINALITY w (watched, ids_sql, place))));
END $$;

-- Runs as the role that declared the follow.
CREATE OR REPLACE FUNCTION _taste.generate_follow(follow _taste.follows) RETURNS void
LANGUAGE plpgsql SET check_function_bodies = on AS $$
DECLARE
  v_view regclass;
  v_old regprocedure;
  v_watch record;
BEGIN
  -- A SELECT * may have gained columns since it was declared.
  v_view := _taste.view_of_query(format(
    E'SELECT %s FROM (%s\n) q', (SELECT string_agg(quote_ident(name), ', ') FROM unnest(follow.columns) name),
    follow.query));
  -- Trigger functions are replaced where they stand, which takes no lock on the app's tables.
  FOR v_old IN SELECT oid FROM _taste.functions_of(follow.follow_id) WHERE proretset LOOP
    EXECUTE format('DROP FUNCTION %s', v_old);
  END LOOP;
  PERFORM _taste.create_query_functions(follow, v_view);

  FOR v_watch IN SELECT * FROM unnest(follow.watched, follow.watch_ids) WITH ORDINALITY w (name, ids_sql, place) LOOP
    IF v_watch.ids_sql IS NULL THEN
      RAISE undefined_function USING MESSAGE = format('the watch of %s is lost, so declare it again', v_watch.name);
    END IF;
    PERFORM _taste.create_follow_function(
      format('watch_%s_%s()', follow.follow_id, v_watch.place), 'trigger', $s$SET lock_timeout = '10ms'$s$,
      _taste.watch_body(follow, v_view, v_watch.name, v_watch.ids_sql));
  END LOOP;

  -- The way back into this role, for a refresh and for the next upgrade.
  PERFORM _taste.create_follow_function(
    format('wire_%s()', follow.follow_id), 'boolean', '',
    format('BEGIN RETURN _taste.wire(%s); END', follow.follow_id));
  EXECUTE format('DROP VIEW %s', v_view);
END $$;

-- The declaration of a follow whose functions are out of date. The caller writes them, or else fails and undoes this.
CREATE OR REPLACE FUNCTION _taste.take_outdated_follow(follow int) RETURNS SETOF _taste.follows
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
  UPDATE _taste.follows SET is_generated = true WHERE follow_id = follow AND is_active AND NOT is_generated RETURNING *
$$;

-- What an install does. A follow that cannot be written now is reported, and each refresh tries again.
CREATE OR REPLACE FUNCTION _taste.regenerate_follows(is_extension boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_follow _taste.follows;
BEGIN
  FOR v_follow IN UPDATE _taste.follows SET is_generated = false WHERE is_active RETURNING * LOOP
    -- While an install holds our tables, a trigger cannot queue. So the next refresh compares everything.
    PERFORM _taste.note_gap(v_follow.follow_id, NULL, NULL);
    BEGIN
      -- An extension's script may replace only its own functions, but these must stay out of it, to be dumped.
      PERFORM _taste.alter_extension('ADD', v_follow.follow_id) WHERE is_extension;
      EXECUTE format('SELECT %s()', _taste.follow_function(v_follow, 'wire'));
      PERFORM _taste.alter_extension('DROP', v_follow.follow_id) WHERE is_extension;
    EXCEPTION WHEN OTHERS THEN
      PERFORM _taste.note_gap(v_follow.follow_id, NULL, SQLERRM);
      RAISE WARNING 'the follow % is broken: %', v_follow.name, SQLERRM USING HINT = 'See taste.follows.';
    END;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.alter_extension(action text, follow int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_function regprocedure;
BEGIN
  FOR v_function IN SELECT oid FROM _taste.functions_of(follow) LOOP
    EXECUTE format('ALTER EXTENSION pg_taste %s FUNCTION %s', action, v_function);
  END LOOP;
END $$;
