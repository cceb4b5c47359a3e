CREATE OR REPLACE FUNCTION _taste.deepest_rank() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 10000;

-- A rating that a filter compares with, and that taste.ratings no longer has.
CREATE OR REPLACE FUNCTION _taste.lost_rating(filter jsonb) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_bounds constant jsonpath := 'lax $.**.official_rating.** ? (@.type() == "object").keyvalue()
                                 ? (@.key like_regex "^[$][lg]te?$").value'::jsonpath;
BEGIN
  RETURN (SELECT min(bound #>> '{}') FROM jsonb_path_query(filter, v_bounds) bound
          WHERE _taste.min_age(bound #>> '{}') IS NULL);
END $$;

-- The boosts in force. One whose filter has lost its meaning rests, and taste.status says so.
CREATE OR REPLACE FUNCTION _taste.boosts(server int) RETURNS SETOF taste.boosts
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste.boosts
  WHERE server_id = server AND (until IS NULL OR until > now()) AND _taste.lost_rating(filter) IS NULL
$$;

-- A stored list holds only while this stays the same. Stamps stand for every write to the rules, so the rest is what
-- changes without one: the model, the pack, and whatever runs out with time.
CREATE OR REPLACE FUNCTION _taste.list_version(request _taste.request, rules bigint, model uuid, boosts int)
RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE
RETURN hash_record_extended((
  (request).config_hash, rules, model, (request).space.generation, (request).pack_id,
  (request).pinned, (request).buried, boosts,
  boosts > 0 AND _taste.has_item_marks((request).server_id), -- an edit may have changed what a boost matches
  CASE WHEN (request).config -> 'rotation' <> '0' THEN _taste.today() END), 0);

-- Checks a call's arguments, and reads its server as it is now. It is a visitor's until _taste.load_user says whose.
CREATE OR REPLACE FUNCTION _taste.request(
  server int, item_type text DEFAULT NULL, max_results int DEFAULT NULL, skip int DEFAULT NULL,
  filter jsonb DEFAULT NULL)
RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v _taste.request;
  v_now record;
  v_pack _taste.packs;
  v_boosts int := 0;
BEGIN
  v.skip := _taste.within('skip', coalesce(skip, 0), 0, _taste.deepest_rank());
  v.wanted := _taste.within('skip + max_results',
                            v.skip + _taste.within('max_results', coalesce(max_results, 20), 0, 1000),
                            0, _taste.deepest_rank());
  v.kind := coalesce(_taste.kind(item_type), 'all');
  IF filter NOT IN ('null', '{}') THEN
    SELECT * INTO v.filter_sql, v.filter_operands FROM _taste.compile_filter(filter);
  END IF;

  SELECT s.excluded_libraries, config, space, c.last_key, m.viewers, m.fitted, m.width, m.version AS model, rules.*,
         EXISTS (SELECT FROM taste.curation WHERE server_id = server) AS has_curation,
         EXISTS (SELECT FROM taste.boosts WHERE server_id = server) AS has_boosts
  INTO v_now
  FROM taste.servers s
  CROSS JOIN _taste.config_row(server)
  CROSS JOIN _taste.current_space(server) space
  CROSS JOIN _taste.rule_versions(server) rules
  LEFT JOIN _taste.catalogues c ON c.server_id = server
  LEFT JOIN _taste.models m ON m.server_id = server AND m.fold = 0
  WHERE s.server_id = server;
  IF NOT FOUND THEN
    PERFORM _taste.require_server(server);
  END IF;

  v.server_id := server;
  v.fold := 0;
  v.config := v_now.config;
  v.config_hash := _taste.config_hash(v_now.config, v_now.of_derived);
  v.space := v_now.space;
  v.as_of := _taste.day_start(now()) + interval '24 hours';
  v.viewers := v_now.viewers;
  v.fitted := v_now.fitted;
  v.width := v_now.width;
  v.last_key := v_now.last_key;
  v.history := '{}';
  v.refused := '{}';
  v.barred := '{}';

  -- Every call comes here, so a server pays only for the features that it uses.
  IF v_now.excluded_libraries IS NOT NULL THEN
    v.excluded_libraries := nullif(array_remove(ARRAY(SELECT unnest(v_now.excluded_libraries)), NULL), '{}');
  END IF;
  IF v.config ->> 'pack' <> '' THEN
    SELECT * INTO v_pack FROM _taste.borrowed(server, v.config);
    v.pack_id := v_pack.pack_id;
    v.pack_viewers := v_pack.viewers;
  END IF;
  IF v_now.has_curation THEN
    SELECT array_agg(item_id ORDER BY boost DESC, item_id) FILTER (WHERE boost > 0),
           array_agg(item_id ORDER BY boost DESC, item_id) FILTER (WHERE boost < 0)
    INTO v.pinned, v.buried FROM taste.curation WHERE server_id = server AND (until IS NULL OR until > now());
  END IF;
  IF v_now.has_boosts THEN
    v_boosts := (SELECT count(*) FROM _taste.boosts(server));
  END IF;
  v.has_boosts := v_boosts > 0;
  v.version := _taste.list_version(v, v_now.of_lists, v_now.model, v_boosts);
  RETURN v;
END $$;
