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
