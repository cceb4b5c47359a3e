CREATE OR REPLACE FUNCTION _taste.deepest_rank() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 10000;

CREATE OR REPLACE FUNCTION _taste.boosts(server int) RETURNS SETOF taste.boosts
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste.boosts WHERE server_id = server AND (until IS NULL OR until > now())
$$;

-- Checks a call's arguments, and reads its server as it is now. It is a visitor's until _taste.load_user says whose.
CREATE OR REPLACE FUNCTION _taste.request(
  server int, item_type text DEFAULT NULL, max_results int DEFAULT NULL, skip int DEFAULT NULL,
  filter jsonb DEFAULT NULL)
RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v _taste.request;
BEGIN
  v.skip := _taste.within('skip', coalesce(skip, 0), 0, _taste.deepest_rank());
  v.wanted := _taste.within('skip + max_results',
                            v.skip + _taste.within('max_results', coalesce(max_results, 20), 0, 1000),
                            0, _taste.deepest_rank());
  v.kind := coalesce(_taste.kind(item_type), 'all');
  IF filter NOT IN ('null', '{}') THEN
    SELECT * INTO v.filter_sql, v.filter_operands FROM _taste.compile_filter(filter);
  END IF;

  SELECT s.server_id, 0, config, nullif(array_remove(ARRAY(SELECT unnest(s.excluded_libraries)), NULL), '{}'),
         _taste.day_start(now()) + '24 hours', m.viewers, m.fitted, m.width,
         (SELECT last_key FROM _taste.catalogues WHERE server_id = server),
         p.pack_id, p.viewers, c.pinned, c.buried, b.boosts IS NOT NULL,
         '{}'::_taste.watched[], '{}'::text[], '{}'::text[], space,
         hash_record_extended((_taste.config_hash(config), config -> 'wording', config -> 'ratings',
           config -> 'server_templates', b.boosts, space.generation, s.excluded_libraries, m.version,
           p.pack_id, c.pinned, c.buried, CASE WHEN config -> 'rotation' <> '0' THEN _taste.today() END), 0)
  INTO v.server_id, v.fold, v.config, v.excluded_libraries, v.as_of, v.viewers, v.fitted, v.width, v.last_key,
       v.pack_id, v.pack_viewers, v.pinned, v.buried, v.has_boosts, v.history, v.refused, v.barred, v.space,
       v.version
  FROM taste.servers s CROSS JOIN _taste.current_space(server) space CROSS JOIN _taste.config_row(server)
  LEFT JOIN _taste.models m ON m.server_id = server AND m.fold = 0
  LEFT JOIN _taste.borrowed(server, config) p ON true,
  (SELECT array_agg(item_id) FILTER (WHERE boost > 0) AS pinned, array_agg(item_id) FILTER (WHERE boost < 0) AS buried
   FROM (SELECT * FROM taste.curation WHERE server_id = server AND (until IS NULL OR until > now())
         ORDER BY boost DESC, item_id) in_force) c,
  (SELECT sum(jsonb_hash_extended(jsonb_build_array(name, own.filter, strength), 0)) AS boosts
   FROM _taste.boosts(server) own) b
  WHERE s.server_id = server;
  IF NOT FOUND THEN
    PERFORM _taste.require_server(server);
  END IF;
  RETURN v;
END $$;
