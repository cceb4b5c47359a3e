-- The rows of _taste.titles for these titles as they are now. A title that has no row yet has no key.
CREATE OR REPLACE FUNCTION _taste.features(server int, item_ids text[], config jsonb) RETURNS SETOF _taste.titles
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6
SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_builtin boolean;
  v_axes vector[];
  v_centre vector;
  v_places jsonb;
  v_rarities real[];
BEGIN
  SELECT builtin, axes, centre, genre_places || '{}', genre_rarities
  INTO v_builtin, v_axes, v_centre, v_places, v_rarities FROM _taste.catalogues WHERE server_id = server;

  RETURN QUERY
  WITH titles AS MATERIALIZED (
    SELECT i.item_id, f.added_on, i.deleted_at IS NULL AS listed, _taste.kind(i.type) AS kind,
           coalesce(i.genres, '{}') AS genres, greatest(i.production_year, 0) AS year,
           _taste.content(v.embedding, v_axes, v_centre) AS content, _taste.stem_of_name(i.name) AS stem,
           _taste.collections(i.provider_ids) AS collections,
           array_remove(ARRAY(SELECT DISTINCT trait FROM _taste.labels(i.people, i.tags, i.genres, v_places))
                        || _taste.rating_trait(_taste.min_age(i.official_rating)), NULL) AS labels
    FROM unnest(item_ids) id, _taste.item(server, id) i, _taste.live_vector(server, v_builtin, id) v,
         _taste.first_added(server, id) f
    WHERE _taste.is_title(i.type)
  ), genre_sets AS MATERIALIZED (
    SELECT genres, _taste.genre_vector(genres, v_places, v_rarities) AS genre_vector FROM titles GROUP BY genres
  ), years AS MATERIALIZED (
    SELECT year, _taste.era(nullif(year, 0)) AS era FROM titles GROUP BY year
  )
  SELECT server, t.title_key, t.own_key, nullif(n.year, 0), (v_places -> (_taste.genre_keys(n.genres[1]))[1])::int,
         n.added_on, n.listed, n.kind COLLATE "C", n.item_id, n.content, genre_vector, n.era, n.labels, t.traits,
         t.trait_weights, t.trait_vector, n.stem, n.collections, t.story, t.part, t.pack_number
  -- A full join always hashes, whatever the estimates.
  FROM (titles FULL JOIN genre_sets USING (genres) FULL JOIN years USING (year)) n
  LEFT JOIN _taste.title(server, n.item_id) t ON true;
END $$;

-- Writes the features of these titles, or of all. A title keeps its key, since the crowd's signals refer to it.
CREATE OR REPLACE FUNCTION _taste.write_features(server int, item_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_batch constant int := 5000; -- bounds the memory
  v_ids text[];
  v_new int;
  v_last_key int := (SELECT last_key FROM _taste.catalogues WHERE server_id = server);
BEGIN
  DELETE FROM _taste.titles t
  WHERE t.server_id = server AND (item_ids IS NULL OR t.item_id = ANY (item_ids))
    AND NOT EXISTS (SELECT FROM _taste.item(server, t.item_id) i WHERE _taste.is_title(i.type));

  FOR v_ids IN
    WITH numbered AS (
      SELECT item_id, row_number() OVER (ORDER BY item_id) AS place FROM taste.items
      WHERE server_id = server AND _taste.is_title(type) AND (item_ids IS NULL OR item_id = ANY (item_ids))
    )
    SELECT array_agg(item_id) FROM numbered GROUP BY place / v_batch ORDER BY place / v_batch
  LOOP
    v_new := (SELECT count(*) FROM unnest(v_ids) id WHERE NOT EXISTS (SELECT FROM _taste.title(server, id)));
    INSERT INTO _taste.titles AS t
    SELECT server_id, coalesce(title_key, new_key), coalesce(own_key, new_key), year, theme, added_on, listed, kind,
           item_id, content, genres, era, labels, traits, trait_weights, trait_vector, stem, collections, story, part,
           pack_number
    FROM (SELECT *, v_last_key + count(*) FILTER (WHERE title_key IS NULL) OVER (ORDER BY item_id) AS new_key
          FROM _taste.in_halves(NULL::_taste.titles, '_taste.features', server, v_ids, config, few => 2500)) f
    ON CONFLICT (server_id, item_id) DO UPDATE
    SET (year, theme, added_on, listed, kind, content, genres, era, labels, stem, collections) = (
      excluded.year, excluded.theme, excluded.added_on, excluded.listed, excluded.kind, excluded.content,
      excluded.genres, excluded.era, excluded.labels, excluded.stem, excluded.collections)
    WHERE t IS DISTINCT FROM excluded;
    v_last_key := v_last_key + v_new;
  END LOOP;
  UPDATE _taste.catalogues SET last_key = v_last_key WHERE server_id = server;
END $$;

CREATE OR REPLACE FUNCTION _taste.fresh_share(server int, config jsonb) RETURNS real
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_since date := _taste.fresh_since(config);
BEGIN
  RETURN (SELECT coalesce(avg((added_on >= v_since)::int), 0) FROM _taste.titles WHERE server_id = server);
END $$;
