-- What the presets share. Their queries are fixed, so they run as pg_taste's owner.

-- `{schema}` in a query or a watch stands for the app's schema.
CREATE OR REPLACE FUNCTION _taste.declare_preset(
  name text, target text, host_schema text, query text, watch jsonb, keep text[] DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql SET TimeZone = 'UTC' AS $$
DECLARE
  v_schema text := quote_ident(host_schema);
BEGIN
  PERFORM _taste.declare_follow(name, target, replace(query, '{schema}', v_schema), (
    SELECT jsonb_object_agg(v_schema || '.' || key, replace(value, '{schema}', v_schema))
    FROM jsonb_each_text(watch)), keep);
EXCEPTION WHEN undefined_table OR undefined_column OR invalid_schema_name THEN
  RAISE undefined_column USING
    MESSAGE = format('schema %L is not a %s schema that pg_taste knows: %s', host_schema,
                     split_part(name, ' ', 1), SQLERRM),
    HINT = 'Pass the schema that holds the app''s tables, and run its migrations first.';
END $$;

-- A number column that not every version of an app has, or else NULL.
CREATE OR REPLACE FUNCTION _taste.optional_number(host_schema text, host_table text, name text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT coalesce((SELECT format('CASE WHEN %I >= 0 THEN %1$I END', attname) FROM pg_attribute
                   WHERE attrelid = to_regclass(format('%I.%I', host_schema, host_table)) AND attname = name),
                     'NULL::int')
$$;

-- Refuses to mix an app into a server that has data from elsewhere.
CREATE OR REPLACE FUNCTION _taste.require_free_servers(app text, server_ids int[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_taken int := (
    SELECT min(server) FROM unnest(server_ids) server WHERE _taste.holds_data(server) AND NOT EXISTS (
      SELECT FROM _taste.follows JOIN _taste.followed USING (follow_id)
      WHERE name = app || ' servers' AND server_id = server AND is_owner));
BEGIN
  IF v_taken IS NOT NULL THEN
    RAISE unique_violation USING
      MESSAGE = format('taste.servers already has a server %s with data of its own', v_taken),
      HINT = format('%s would be mixed into it. Move that data, or run DELETE FROM taste.servers WHERE server_id = %s.',
                    app, v_taken);
  END IF;
END $$;

CREATE OR REPLACE FUNCTION _taste.detach(app text) RETURNS void
LANGUAGE sql AS $$
  SELECT _taste.end_follows(ARRAY(SELECT follow_id FROM _taste.follows WHERE starts_with(name, app || ' ')))
$$;

CREATE OR REPLACE FUNCTION _taste.report_preset(app text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_servers int[] := ARRAY(SELECT server_id FROM _taste.follows JOIN _taste.followed USING (follow_id)
                           WHERE name = app || ' servers');
  v_line text;
BEGIN
  FOR v_line IN
    SELECT format('took %s servers, %s users, %s titles (%s with vectors, %s with people), %s episodes and seasons, '
                  '%s plays and %s hides', cardinality(v_servers),
                  (SELECT count(*) FROM taste.users WHERE server_id = ANY (v_servers)),
                  count(*) FILTER (WHERE _taste.is_title(type)), count(*) FILTER (WHERE embedding IS NOT NULL),
                  count(*) FILTER (WHERE people <> '{}'), count(*) FILTER (WHERE NOT _taste.is_title(type)),
                  (SELECT count(*) FROM taste.sessions WHERE server_id = ANY (v_servers)),
                  (SELECT count(*) FROM taste.feedback WHERE server_id = ANY (v_servers) AND kind = 'hide'))
    FROM taste.items WHERE server_id = ANY (v_servers)
    UNION ALL
    SELECT problem FROM _taste.follow_rows() WHERE starts_with(name, app || ' ') AND problem IS NOT NULL
  LOOP
    RAISE NOTICE '%', v_line;
  END LOOP;
END $$;
