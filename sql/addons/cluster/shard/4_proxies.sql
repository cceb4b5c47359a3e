-- Writes a router's functions from this shard's catalogue, so that a new one cannot be forgotten.

-- Every public routine. `is_local` ones work on an app's own tables or session, which a router cannot pass on.
CREATE OR REPLACE FUNCTION taste_shard.routines()
RETURNS TABLE (routine oid, name text, is_procedure boolean, is_local boolean, server_place int, types text[])
LANGUAGE sql STABLE AS $$
  SELECT oid, proname::text, prokind = 'p', proname ~ '^((un)?follow$|(at|de)tach_|import_sheet$)',
         array_position(proargnames[:pronargs], 'server_id'),
         ARRAY(SELECT format_type(unnest(proargtypes::oid[]), NULL))
  FROM pg_proc WHERE pronamespace = 'taste'::regnamespace AND proname !~ '^_' ORDER BY proname, oid
$$;

-- "$4, $5", for a routine's arguments when `before` others precede them.
CREATE OR REPLACE FUNCTION taste_shard.places(types text[], before int) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT '$' || place + before FROM generate_series(1, cardinality(types)) place);

-- The PL/Proxy function, which takes a cluster's name, the claims and the time zone before the routine's arguments.
CREATE OR REPLACE FUNCTION taste_shard.remote_sql(r record) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_places text[] := taste_shard.places(r.types, 3);
BEGIN
  IF r.server_place IS NOT NULL THEN
    v_places[r.server_place] := format('taste_shard.enter($2, $3, %s)', v_places[r.server_place]);
  END IF;
  RETURN format(
    'CREATE FUNCTION taste_remote.%I(%s) RETURNS %s LANGUAGE plproxy AS %L', r.name,
    array_to_string('{text,text,text}'::text[] || r.types, ', '), coalesce(pg_get_function_result(r.routine), 'void'),
    format('CLUSTER taste_router.named($1); RUN ON ANY; SELECT * FROM %I.%I(%s);',
           CASE WHEN r.is_procedure THEN 'taste_shard' ELSE 'taste' END, r.name, array_to_string(v_places, ', ')));
END $$;

-- A call goes to its server's shard. One with no server goes to every shard if it writes, and else to any.
CREATE OR REPLACE FUNCTION taste_shard.routing_sql(r record) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_proc pg_proc := (SELECT p FROM pg_proc p WHERE oid = r.routine);
  v_server text := coalesce('$' || r.server_place, 'NULL');
  v_is_list boolean := EXISTS (
    SELECT FROM aclexplode(v_proc.proacl) WHERE pg_get_userbyid(grantee) IN ('taste_reader', 'taste_viewer'));
  v_gives_one boolean := NOT v_proc.proretset AND v_proc.prorettype <> 'void'::regtype;
  v_call text := format('taste_remote.%I(%s)', r.name, array_to_string(ARRAY[
    format('taste_router.server_name(v_shard, %L)',
           CASE WHEN v_is_list AND v_proc.provolatile = 's' THEN 'reads' ELSE 'calls' END),
    'current_setting(''request.jwt.claims'', true)', 'current_setting(''TimeZone'')'
  ] || taste_shard.places(r.types, 0), ', '));
BEGIN
  RETURN format($body$
DECLARE
  v_shard text;
  v_hint text;%s
BEGIN
  FOREACH v_shard IN ARRAY %s LOOP
    %s;
  END LOOP;%s
EXCEPTION WHEN OTHERS THEN
  GET STACKED DIAGNOSTICS v_hint = PG_EXCEPTION_HINT;
  PERFORM taste_router.fail(v_shard, SQLSTATE, SQLERRM, v_hint);
END $body$,
    CASE WHEN v_gives_one THEN format(E'\n  v_result %s;', v_proc.prorettype::regtype) END,
    format(CASE v_proc.provolatile WHEN 'v' THEN 'taste_router.shards_to_write(%s)'
                                   ELSE 'ARRAY[taste_router.shard_of(%s)]' END, v_server),
    CASE WHEN v_proc.proretset THEN 'RETURN QUERY SELECT * FROM ' WHEN v_gives_one THEN 'v_result := '
         ELSE 'PERFORM ' END || v_call,
    CASE WHEN v_gives_one THEN E'\n  RETURN v_result;' END);
END $$;

-- The routine as an app sees it: the same name, arguments, result and comment.
CREATE OR REPLACE FUNCTION taste_shard.proxy_sql(r record) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_body text := CASE
    WHEN r.is_local THEN format('BEGIN PERFORM taste_router.refuse_local(%L); END', r.name)
    WHEN r.name IN ('refresh', 'learn_pack') THEN format(
      'BEGIN PERFORM taste_router.%I(%s); END', r.name, array_to_string(taste_shard.places(r.types, 0), ', '))
    ELSE taste_shard.routing_sql(r) END;
BEGIN
  RETURN format(
    'CREATE OR REPLACE %s taste.%I(%s) %s LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS %L;
     COMMENT ON ROUTINE %s IS %L; REVOKE ALL ON ROUTINE %6$s FROM PUBLIC',
    CASE WHEN r.is_procedure THEN 'PROCEDURE' ELSE 'FUNCTION' END, r.name, pg_get_function_arguments(r.routine),
    (SELECT 'RETURNS ' || pg_get_function_result(oid) || CASE provolatile WHEN 'v' THEN '' ELSE ' STABLE' END
     FROM pg_proc WHERE oid = r.routine),
    v_body, r.routine::regprocedure, obj_description(r.routine, 'pg_proc'));
END $$;

-- PL/Proxy calls only functions, so each procedure gets one here.
DO $$
DECLARE
  r record;
BEGIN
  FOR r IN SELECT * FROM taste_shard.routines() WHERE is_procedure AND NOT is_local LOOP
    EXECUTE format('CREATE OR REPLACE FUNCTION taste_shard.%I(%s) RETURNS void LANGUAGE plpgsql AS %L',
                   r.name, array_to_string(r.types, ', '), format(
                     'BEGIN CALL taste.%I(%s); END', r.name, array_to_string(taste_shard.places(r.types, 0), ', ')));
  END LOOP;
END $$;
