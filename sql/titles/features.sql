-- Years from 1900 to 2059 have a place each; the rest share the ends.
CREATE OR REPLACE FUNCTION taste._era(production_year int) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN production_year > 0 THEN least(greatest(production_year - 1899, 1), 160) END;

CREATE OR REPLACE FUNCTION taste._genre_vector(genres text[], known text[]) RETURNS vector
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN (
    SELECT l2_normalize(('{' || string_agg(DISTINCT place || ':1', ',') || '}/' || cardinality(known))::sparsevec::vector)
    FROM unnest(genres) genre, array_position(known, taste._kind(genre)) place WHERE place IS NOT NULL);
END $$;

-- Learns the whitening of a server's vectors and genres from a fixed sample of its titles.
CREATE OR REPLACE FUNCTION taste._learn_features(catalogue taste._catalogues, config jsonb) RETURNS taste._catalogues
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_ridge float8 := (config -> 'whitening_ridge')::float8;
  v_ids text[] := ARRAY(
    SELECT item_id FROM taste.items WHERE server_id = catalogue.server_id AND taste._is_title(type) AND deleted_at IS NULL
    ORDER BY hashtext(item_id), item_id LIMIT 4000);
  v_sample vector[] := ARRAY(
    SELECT v.embedding FROM unnest(v_ids) id, taste._vector_of(catalogue.server_id, catalogue.builtin, id) v LIMIT 2000);
BEGIN
  SELECT * INTO catalogue.axes, catalogue.duals
  FROM taste._learn_axes(v_sample, CASE WHEN catalogue.builtin THEN catalogue.titles ELSE catalogue.vectors END, v_ridge);
  catalogue.shortlists := NOT catalogue.builtin AND catalogue.duals IS NOT NULL AND catalogue.titles > 2500;
  IF NOT catalogue.shortlists THEN
    catalogue.duals := NULL;
  END IF;
  -- Text vectors form no clusters that cells could follow.
  catalogue.cells := CASE WHEN NOT catalogue.builtin AND catalogue.titles > 2500 THEN taste._learn_cells(
    ARRAY(SELECT l2_normalize(taste._project(v, catalogue.axes))::halfvec FROM unnest(v_sample) v), least(catalogue.titles / 400, 256)) END;

  catalogue.genre_names := ARRAY(
    SELECT taste._kind(genre) FROM taste.items, unnest(genres) genre
    WHERE server_id = catalogue.server_id AND item_id = ANY (v_ids) AND genre IS NOT NULL GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 32);
  catalogue.genre_axes := (taste._learn_axes(array_remove(ARRAY(
    SELECT taste._genre_vector(genres, catalogue.genre_names) FROM taste.items
    WHERE server_id = catalogue.server_id AND item_id = ANY (v_ids[:1000]) ORDER BY item_id), NULL), catalogue.titles, v_ridge)).axes;
  RETURN catalogue;
END $$;

-- Writes the narrow rows of these titles, or of all. A title keeps its key, since the crowd's signals refer to it.
CREATE OR REPLACE FUNCTION taste._write_features(catalogue taste._catalogues, item_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_axes vector[] := taste._in_memory(catalogue.axes);
  v_genre_axes vector[] := taste._in_memory(catalogue.genre_axes);
  v_cells halfvec[] := taste._in_memory(catalogue.cells);
BEGIN
  DELETE FROM taste._titles t
  WHERE t.server_id = catalogue.server_id AND (item_ids IS NULL OR t.item_id = ANY (item_ids))
    AND (SELECT true FROM taste.items i WHERE i.server_id = t.server_id AND i.item_id = t.item_id AND taste._is_title(i.type)) IS NULL;

  WITH titles AS (
    SELECT i.item_id, i.type, i.name, i.provider_ids, i.production_year, i.added_at, i.deleted_at, coalesce(i.genres, '{}') AS genres,
           (SELECT t.title_key FROM taste._titles t WHERE t.server_id = i.server_id AND t.item_id = i.item_id) AS title_key
    FROM taste.items i
    WHERE i.server_id = catalogue.server_id AND taste._is_title(i.type) AND (item_ids IS NULL OR i.item_id = ANY (item_ids))
  ), genre_sets AS (
    SELECT genres, taste._project(taste._genre_vector(genres, catalogue.genre_names), v_genre_axes)::halfvec AS genre
    FROM titles GROUP BY genres
  ), keyed AS MATERIALIZED (
    SELECT titles.*, genre, count(*) FILTER (WHERE title_key IS NULL) OVER (ORDER BY taste._kind(type), item_id) AS newcomers
    FROM titles FULL JOIN genre_sets USING (genres)
  )
  INSERT INTO taste._titles AS t
  SELECT catalogue.server_id, coalesce(k.title_key, catalogue.last_key + k.newcomers), taste._era(k.production_year),
         coalesce(taste._cell_of(p.content, v_cells), 0) AS cell,
         taste._day(k.added_at), k.deleted_at IS NULL, taste._kind(k.type), k.item_id, p.content, k.genre,
         taste._franchise(k.name, k.provider_ids)
  FROM keyed k LEFT JOIN LATERAL (
    SELECT taste._project(v.embedding, v_axes)::halfvec AS content FROM taste._vector_of(catalogue.server_id, catalogue.builtin, k.item_id) v
    WHERE vector_dims(v.embedding) = vector_dims(v_axes[1]) OFFSET 0) p ON true
  ORDER BY taste._kind(k.type), cell -- so that a cell's titles share pages
  ON CONFLICT (server_id, item_id) DO UPDATE
  SET (era, cell, added_on, listed, kind, content, genre, franchise) = (excluded.era, excluded.cell, excluded.added_on, excluded.listed,
                                                                        excluded.kind, excluded.content, excluded.genre, excluded.franchise)
  WHERE t IS DISTINCT FROM excluded;
END $$;

-- What a lookup needs to know about the catalogue as a whole, to standardise its signals.
CREATE OR REPLACE FUNCTION taste._summarise_titles(catalogue taste._catalogues, config jsonb) RETURNS taste._catalogues
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_span float8 := (config -> 'era_span_years')::float8;
BEGIN
  catalogue.last_key := greatest(catalogue.last_key, (SELECT max(title_key) FROM taste._titles WHERE server_id = catalogue.server_id));
  catalogue.fresh_share := taste._fresh_share(catalogue.server_id, config);

  SELECT coalesce(array_agg(kind), '{}'), coalesce(array_agg(titles), '{}') INTO catalogue.kinds, catalogue.kind_counts
  FROM (SELECT kind, count(*)::int AS titles FROM taste._titles WHERE server_id = catalogue.server_id AND listed GROUP BY kind ORDER BY 2 DESC, 1) k;
  -- So many titles of one name are a naming scheme, not a franchise.
  catalogue.common_stems := ARRAY(
    SELECT franchise FROM taste._titles WHERE server_id = catalogue.server_id AND franchise IS NOT NULL GROUP BY 1 HAVING count(*) > 30);

  SELECT array_agg(content), array_agg(genre) INTO catalogue.sample_content, catalogue.sample_genre
  FROM (SELECT content, genre FROM taste._titles WHERE server_id = catalogue.server_id ORDER BY hashtext(item_id) DESC, item_id LIMIT 256) sampled;

  WITH counted AS MATERIALIZED (
    SELECT era, count(*)::int AS titles FROM taste._titles WHERE server_id = catalogue.server_id AND era IS NOT NULL GROUP BY era
  )
  SELECT array_agg(counted.titles ORDER BY era),
         array_agg(CASE WHEN counted.titles > 0 THEN taste._scaled(
           ARRAY(SELECT taste._decay(abs(era - other), 1 / v_span) FROM generate_series(1, 160) other)::vector,
           (SELECT 1 / sqrt(sum(c.titles * taste._decay(abs(e.era - c.era), 1 / v_span))) FROM counted c)) END ORDER BY era)
  INTO catalogue.era_counts, catalogue.era_kernels
  FROM generate_series(1, 160) e (era) LEFT JOIN counted USING (era);
  RETURN catalogue;
END $$;
