-- What a router asks of a shard, beyond the public functions.

-- Takes on the router's session for this statement. As an argument, it runs before the function that needs it.
CREATE OR REPLACE FUNCTION taste_shard.enter(claims text, zone text, server int) RETURNS int
LANGUAGE plpgsql AS $$
BEGIN
  IF claims <> '' OR zone <> current_setting('TimeZone') THEN
    PERFORM set_config('request.jwt.claims', claims, true), set_config('TimeZone', zone, true);
  END IF;
  RETURN server;
END $$;

-- A public view's rows for one server, or with NULL those that belong to none.
CREATE OR REPLACE FUNCTION taste_shard.rows_of(view text, server int) RETURNS SETOF jsonb
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  RETURN QUERY EXECUTE format('SELECT to_jsonb(t) FROM taste.%I t WHERE %s', view, CASE
    WHEN view IN ('ratings', 'templates', 'synonyms') THEN 'true' WHEN server IS NULL THEN 'server_id IS NULL'
    ELSE 'server_id = $1' END) USING server;
END $$;

CREATE OR REPLACE FUNCTION taste_shard.own_servers() RETURNS SETOF int
LANGUAGE sql STABLE AS $$
  SELECT taste_shard.servers_in(ARRAY(TABLE taste_shard.owned))
$$;

-- One row's write to a table that every shard has whole. Repeating it changes nothing.
CREATE OR REPLACE FUNCTION taste_shard.write_common(name text, before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF name = 'ratings' THEN
    DELETE FROM taste.ratings WHERE rating IN (before ->> 'rating', after ->> 'rating');
    INSERT INTO taste.ratings SELECT * FROM jsonb_populate_record(NULL::taste.ratings, after) WHERE after IS NOT NULL;
  ELSIF name = 'synonyms' THEN
    DELETE FROM taste.synonyms s WHERE to_jsonb(s) IN (before, after);
    INSERT INTO taste.synonyms SELECT * FROM jsonb_populate_record(NULL::taste.synonyms, after) WHERE after IS NOT NULL;
  ELSE
    after := after || '{"model_written": false}';
    DELETE FROM taste.templates t WHERE to_jsonb(t) - 'template' IN (before - 'template', after - 'template');
    INSERT INTO taste.templates
    SELECT * FROM jsonb_populate_record(NULL::taste.templates, after) WHERE after IS NOT NULL;
  END IF;
END $$;

-- What belongs to no server, packs apart, for a shard that joins.
CREATE OR REPLACE FUNCTION taste_shard.common() RETURNS jsonb
LANGUAGE sql STABLE AS $$
  SELECT jsonb_build_object(
    'settings', (SELECT settings FROM _taste.overrides WHERE server_id IS NULL),
    'schedule', (SELECT jsonb_object_agg(job, cron) FROM _taste.schedule),
    'ratings', (SELECT jsonb_agg(t) FROM taste.ratings t),
    'synonyms', (SELECT coalesce(jsonb_agg(t), '[]') FROM taste.synonyms t),
    'templates', (SELECT coalesce(jsonb_agg(t), '[]') FROM taste.templates t WHERE NOT model_written))
$$;

CREATE OR REPLACE FUNCTION taste_shard.take_common(common jsonb) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  DELETE FROM taste.ratings;
  DELETE FROM taste.synonyms;
  PERFORM taste_shard.write_common(name, NULL, jsonb_path_query(common -> name, '$[*] ? (@ != null)'))
  FROM unnest('{ratings,templates,synonyms}'::text[]) name;
  DELETE FROM _taste.overrides WHERE server_id IS NULL;
  INSERT INTO _taste.overrides SELECT NULL, common -> 'settings' WHERE common -> 'settings' <> 'null';
  UPDATE _taste.schedule SET cron = common -> 'schedule' ->> job;
END $$;
