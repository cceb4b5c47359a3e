-- The vectors of one space, and so the only ones that may be compared. A zero vector counts as none.
CREATE OR REPLACE FUNCTION _taste.vectors(server int, builtin boolean)
RETURNS TABLE (item_id text, type text, embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT v.item_id, v.kind, v.embedding::vector FROM _taste.text_vectors v WHERE builtin AND v.server_id = server
  UNION ALL
  SELECT i.item_id, i.type, i.embedding FROM taste.items i
  WHERE NOT builtin AND i.server_id = server AND i.embedding IS NOT NULL
    AND i.item_id NOT IN (SELECT s.item_id FROM _taste.suspect_vectors s WHERE s.server_id = server AND s.outdated)
$$;

-- One title's vector, at unit length.
CREATE OR REPLACE FUNCTION _taste.vector_of(server int, builtin boolean, item text) RETURNS TABLE (embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT embedding
  FROM (SELECT l2_normalize(v.embedding) AS embedding FROM _taste.vectors(server, builtin) v
        WHERE v.item_id = item OFFSET 0) unit -- normalised once, not once for each use
  WHERE vector_norm(embedding) > 0
$$;

-- The built-in vector of a title that awaits a refresh.
CREATE OR REPLACE FUNCTION _taste.embed_now(server int, item text) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stemming regconfig := _taste.stemming(_taste.config(server));
BEGIN
  RETURN (SELECT _taste.text_vector(lexemes, _taste.rarities(server, tsvector_to_array(lexemes)), v_stemming)::vector
          FROM _taste.item(server, item) i, _taste.lexemes(i, v_stemming) lexemes);
END $$;

-- One title's vector at unit length, even if it awaits a refresh. NULL if it has none.
CREATE OR REPLACE FUNCTION _taste.live_vector(server int, builtin boolean, item text) RETURNS TABLE (embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT coalesce((SELECT embedding FROM _taste.vector_of(server, builtin, item)),
                  CASE WHEN builtin THEN _taste.embed_now(server, item) END)
  OFFSET 0 -- worked out once, not once for each use
$$;

-- The built-in embedder serves until most titles have a model's vector.
CREATE OR REPLACE FUNCTION _taste.lacks_model(titles int, vectors int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN vectors * 2 <= titles;

-- Whether so many vectors changed that it is a change of model, and no correction: a tenth, and at least five.
CREATE OR REPLACE FUNCTION _taste.is_upheaval(changed bigint, vectors int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN changed > 0 AND changed >= least(greatest(5, vectors / 10), vectors);

CREATE OR REPLACE FUNCTION _taste.count_vectors(server int, OUT titles int, OUT vectors int)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  SELECT count(*), count(*) FILTER (WHERE embedding IS NOT NULL AND item_id NOT IN (
           SELECT item_id FROM _taste.suspect_vectors WHERE server_id = server AND outdated))
  INTO titles, vectors FROM taste.items WHERE server_id = server AND _taste.is_title(type) AND deleted_at IS NULL;
END $$;

-- Vectors overwritten since the last refresh may be another model's, and those beside them still the old one's. Then
-- only the built-in vectors can be compared.
CREATE OR REPLACE FUNCTION _taste.current_space(server int) RETURNS SETOF _taste.space
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT builtin OR is_mixed, CASE WHEN NOT is_mixed THEN generation END, titles, kinds
  FROM _taste.catalogues, LATERAL (
    SELECT NOT builtin AND count(*) > 0 AND _taste.is_upheaval(
      count(*) + (SELECT count(*) FROM _taste.suspect_vectors WHERE server_id = server AND NOT outdated), vectors)
    FROM _taste.item_marks WHERE server_id = server AND (vector_cleared OR vector_replaced)) lost (is_mixed)
  WHERE server_id = server
  UNION ALL SELECT _taste.lacks_model(titles, vectors), NULL, titles, '{}' FROM _taste.count_vectors(server)
  LIMIT 1
$$;
