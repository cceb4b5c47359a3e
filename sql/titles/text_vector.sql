-- The inverse document frequency of these words, or of all. A word that no other title has can only match by colliding, and is left out.
CREATE OR REPLACE FUNCTION taste._rarities(server int, lexemes text[], catalogue_size int) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  v_words text[] COLLATE "C" := ARRAY(SELECT split_part(unnest(lexemes), '/', 2));
BEGIN
  RETURN (SELECT jsonb_object_agg(word, (100 * ln(1 + catalogue_size::float8 / titles))::int) FROM taste._vocabulary
          WHERE server_id = server AND titles > 1 AND (lexemes IS NULL OR word = ANY (v_words)));
END $$;

-- The built-in embedder: TF-IDF, hashed with signs into 1,024 dimensions. Whole numbers, since they parse and print fastest.
CREATE OR REPLACE FUNCTION taste._text_vector(lexemes tsvector, rarities jsonb) RETURNS sparsevec
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN (
    WITH words AS (
      SELECT split_part(lexeme, '/', 2) AS word, weights[1] AS label FROM unnest(lexemes) WHERE weights <> '{B}' OR lexeme LIKE '%/=%' OFFSET 0
    ), weighed AS (
      SELECT hashtext(word) AS hash, coalesce((rarities -> word)::int, 50) *
             CASE WHEN label = 'D' THEN 10 WHEN word LIKE '=%' THEN 20 WHEN label = 'C' THEN 7 WHEN label = 'B' THEN 10
                  WHEN taste._stem(word) IS NULL THEN 0 ELSE 15 END AS weight
      FROM words OFFSET 0
    ), buckets AS (
      SELECT (hash & 1023) + 1 AS bucket, sum(CASE WHEN hash < 0 THEN -weight ELSE weight END) AS weight FROM weighed GROUP BY 1
    )
    SELECT l2_normalize(('{' || string_agg(bucket || ':' || weight, ',') || '}/1024')::sparsevec) FROM buckets WHERE weight <> 0);
END $$;

-- Embeds these titles, or all.
CREATE OR REPLACE FUNCTION taste._write_text_vectors(server int, item_ids text[], catalogue_size int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_rarities jsonb := taste._rarities(server, CASE WHEN item_ids IS NOT NULL THEN ARRAY(
    SELECT DISTINCT unnest(tsvector_to_array(lexemes)) FROM taste._texts WHERE server_id = server AND item_id = ANY (item_ids)) END, catalogue_size);
BEGIN
  DELETE FROM taste._text_vectors WHERE server_id = server AND (item_ids IS NULL OR item_id = ANY (item_ids));
  INSERT INTO taste._text_vectors
  SELECT * FROM (SELECT server, item_id, kind, taste._text_vector(lexemes, (SELECT v_rarities)) AS embedding FROM taste._texts
                 WHERE server_id = server AND (item_ids IS NULL OR item_id = ANY (item_ids)) OFFSET 0) embedded
  WHERE embedding IS NOT NULL;
END $$;
