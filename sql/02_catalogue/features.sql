-- The rows of taste._titles for these titles as they are now. A title that has no row yet has no key.
CREATE OR REPLACE FUNCTION taste._features(server int, item_ids text[], config jsonb) RETURNS SETOF taste._titles
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_builtin boolean;
  v_axes vector[];
  v_centre vector;
  v_cells halfvec[];
  v_places jsonb;
  v_rarities real[];
BEGIN
  SELECT builtin, axes, centre, cells, trait_places || '{}', trait_rarities
  INTO v_builtin, v_axes, v_centre, v_cells, v_places, v_rarities FROM taste._catalogues WHERE server_id = server;

  RETURN QUERY
  WITH titles AS MATERIALIZED (
    SELECT i.item_id, i.added_at, i.deleted_at, taste._kind(i.type) AS kind, coalesce(i.genres, '{}') AS genres,
           greatest(i.production_year, 0) AS year, taste._franchise(i.name, i.provider_ids) AS franchise,
           taste._content(v.embedding, v_axes, v_centre) AS content, t.title_key, t.siblings, t.own_key,
           t.pack_number, t.part
    FROM unnest(item_ids) asked (item_id)
    CROSS JOIN taste._item(server, asked.item_id) i
    CROSS JOIN taste._live_vector(server, v_builtin, asked.item_id) v
    LEFT JOIN taste._title(server, asked.item_id) t ON true
    WHERE taste._is_title(i.type)
  ), genre_sets AS (
    SELECT * FROM (SELECT DISTINCT genres FROM titles) sets, taste._traits(genres, v_places, v_rarities)
  ), years AS MATERIALIZED (
    SELECT year, taste._era(nullif(year, 0), (config -> 'era_span_years')::float8) AS era FROM titles GROUP BY year
  )
  SELECT server, title_key, coalesce(taste._cell_of(content, v_cells), 0), nullif(year, 0), theme, taste._day(added_at),
         deleted_at IS NULL, kind COLLATE "C", item_id, content, traits, era, rare_traits, rare_weights,
         franchise, siblings, own_key, pack_number, part
  -- A full join always hashes, whatever the estimates.
  FROM titles FULL JOIN genre_sets USING (genres) FULL JOIN years USING (year);
END $$;

-- Writes the features of these titles, or of all. A title keeps its key, since the crowd's signals refer to it.
CREATE OR REPLACE FUNCTION taste._write_features(server int, item_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_batch constant int := 5000; -- bounds the memory
  v_ids text[];
  v_new int;
  v_last_key int := (SELECT last_key FROM taste._catalogues WHERE server_id = server);
BEGIN
  DELETE FROM taste._titles t
  WHERE t.server_id = server AND (item_ids IS NULL OR t.item_id = ANY (item_ids))
    AND NOT EXISTS (SELECT FROM taste._item(server, t.item_id) i WHERE taste._is_title(i.type));

  FOR v_ids IN
    WITH numbered AS (
      SELECT item_id, row_number() OVER (ORDER BY item_id) AS place FROM taste.items
      WHERE server_id = server AND taste._is_title(type) AND (item_ids IS NULL OR item_id = ANY (item_ids))
    )
    SELECT array_agg(item_id) FROM numbered GROUP BY place / v_batch ORDER BY place / v_batch
  LOOP
    v_new := (SELECT count(*) FROM unnest(v_ids) id WHERE NOT EXISTS (SELECT FROM taste._title(server, id)));
    INSERT INTO taste._titles AS t
    SELECT server_id, coalesce(title_key, new_key), cell, year, theme, added_on, listed, kind, item_id, content, traits,
           era, rare_traits, rare_weights, franchise, siblings, coalesce(own_key, new_key), pack_number, part
    FROM (SELECT *, v_last_key + count(*) FILTER (WHERE title_key IS NULL) OVER (ORDER BY item_id) AS new_key
          FROM taste._features(server, v_ids, config)) f
    ON CONFLICT (server_id, item_id) DO UPDATE
    SET (cell, year, theme, added_on, listed, kind, content, traits, era, rare_traits, rare_weights, franchise) = (
      excluded.cell, excluded.year, excluded.theme, excluded.added_on, excluded.listed, excluded.kind, excluded.content,
      excluded.traits, excluded.era, excluded.rare_traits, excluded.rare_weights, excluded.franchise)
    WHERE t IS DISTINCT FROM excluded;
    v_last_key := v_last_key + v_new;
  END LOOP;
  UPDATE taste._catalogues SET last_key = v_last_key WHERE server_id = server;
END $$;

CREATE OR REPLACE FUNCTION taste._fresh_share(server int, config jsonb) RETURNS real
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_since date := taste._fresh_since(config);
BEGIN
  RETURN (SELECT coalesce(avg((added_on >= v_since)::int), 0) FROM taste._titles WHERE server_id = server);
END $$;
