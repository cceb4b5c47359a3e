-- The vectors of one space, and so the only ones that may be compared. A zero vector counts as none.
CREATE OR REPLACE FUNCTION taste._vectors(server int, builtin boolean)
RETURNS TABLE (item_id text, type text, embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT v.item_id, v.kind, v.embedding::vector FROM taste._text_vectors v WHERE builtin AND v.server_id = server
  UNION ALL
  SELECT i.item_id, i.type, i.embedding FROM taste.items i
  WHERE NOT builtin AND i.server_id = server AND i.embedding IS NOT NULL
    AND i.item_id NOT IN (SELECT s.item_id FROM taste._suspect_vectors s WHERE s.server_id = server AND s.outdated)
$$;

-- One title's vector, at unit length.
CREATE OR REPLACE FUNCTION taste._vector_of(server int, builtin boolean, item text) RETURNS TABLE (embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT embedding
  FROM (SELECT l2_normalize(v.embedding) AS embedding FROM taste._vectors(server, builtin) v
        WHERE v.item_id = item OFFSET 0) unit -- normalised once, not once for each use
  WHERE vector_norm(embedding) > 0
$$;

-- The built-in vector of a title that awaits a refresh.
CREATE OR REPLACE FUNCTION taste._embed_now(server int, item text) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stemming regconfig := taste._stemming(taste._config(server));
BEGIN
  RETURN (SELECT taste._text_vector(lexemes, taste._rarities(server, tsvector_to_array(lexemes)), v_stemming)::vector
          FROM taste._item(server, item) i, taste._lexemes(i, v_stemming) lexemes);
END $$;

-- One title's vector at unit length, even if it awaits a refresh. NULL if it has none.
CREATE OR REPLACE FUNCTION taste._live_vector(server int, builtin boolean, item text) RETURNS TABLE (embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT coalesce((SELECT embedding FROM taste._vector_of(server, builtin, item)),
                  CASE WHEN builtin THEN taste._embed_now(server, item) END)
  OFFSET 0 -- worked out once, not once for each use
$$;

-- The built-in embedder serves until most titles have a model's vector.
CREATE OR REPLACE FUNCTION taste._lacks_model(titles int, vectors int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN vectors * 2 <= titles;

-- Whether so many vectors changed that it is a change of model, and no correction: a tenth, and at least five.
CREATE OR REPLACE FUNCTION taste._is_upheaval(changed bigint, vectors int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN changed > 0 AND changed >= least(greatest(5, vectors / 10), vectors);

CREATE OR REPLACE FUNCTION taste._count_vectors(server int, OUT titles int, OUT vectors int)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  SELECT count(*), count(*) FILTER (WHERE embedding IS NOT NULL AND item_id NOT IN (
           SELECT item_id FROM taste._suspect_vectors WHERE server_id = server AND outdated))
  INTO titles, vectors FROM taste.items WHERE server_id = server AND taste._is_title(type) AND deleted_at IS NULL;
END $$;

-- Vectors overwritten since the last refresh may be another model's, and those beside them still the old one's.
CREATE OR REPLACE FUNCTION taste._is_unsettled(server int, vectors int) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_lost bigint := (
    SELECT count(*) FROM taste._item_marks WHERE server_id = server AND (vector_cleared OR vector_replaced));
BEGIN
  IF v_lost = 0 THEN
    RETURN false;
  END IF;
  RETURN taste._is_upheaval(v_lost + (
    SELECT count(*) FROM taste._suspect_vectors WHERE server_id = server AND NOT outdated), vectors);
END $$;

-- The built-in embedder's space, for titles that the server's model cannot place.
CREATE OR REPLACE FUNCTION taste._text_space(space taste._space) RETURNS taste._space
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (true, NULL, (space).titles, (space).kinds, false)::taste._space;

CREATE OR REPLACE FUNCTION taste._current_space(server int) RETURNS taste._space
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_space taste._space;
  v_vectors int;
BEGIN
  SELECT builtin, generation, titles, kinds, has_vector_cells, vectors
  INTO v_space.builtin, v_space.generation, v_space.titles, v_space.kinds, v_space.has_cells, v_vectors
  FROM taste._catalogues WHERE server_id = server;
  IF NOT FOUND THEN
    SELECT titles, vectors INTO v_space.titles, v_vectors FROM taste._count_vectors(server);
    v_space := (taste._lacks_model(v_space.titles, v_vectors), NULL, v_space.titles, '{}', false);
  END IF;

  IF NOT v_space.builtin AND taste._is_unsettled(server, v_vectors) THEN
    RETURN taste._text_space(v_space);
  END IF;
  RETURN v_space;
END $$;
