-- The built-in embedder: TF-IDF, hashed with signs into 1,024 dimensions.
CREATE OR REPLACE FUNCTION taste._text_vector(server int, lexemes tsvector, catalogue_size int) RETURNS sparsevec
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN (
    WITH words AS (
      SELECT split_part(lexeme, '/', 2) AS word, weights FROM unnest(lexemes)
    ), weighed AS (
      SELECT hashtext(word) AS hash,
             CASE WHEN word LIKE '=%' THEN CASE weights[1] WHEN 'D' THEN 1 ELSE 2 END
                  WHEN weights[1] = 'A' THEN CASE WHEN taste._stem(word) IS NULL THEN 0 ELSE 1.5::float8 END
                  WHEN weights[1] = 'C' THEN 0.7::float8 ELSE 1 END
             -- A word that no other title has can only match by colliding.
             * coalesce((SELECT ln(1 + catalogue_size::float8 / v.titles) FROM taste._vocabulary v
                         WHERE v.server_id = server AND v.word = words.word COLLATE "C" AND v.titles > 1), 0.5) AS weight
      FROM words WHERE word LIKE '=%' OR weights <> '{B}'
    ), buckets AS (
      SELECT (hash & 1023) + 1 AS bucket, sum(CASE WHEN hash < 0 THEN -weight ELSE weight END)::real AS weight FROM weighed GROUP BY 1
    )
    SELECT l2_normalize(('{' || string_agg(bucket || ':' || weight, ',') || '}/1024')::sparsevec) FROM buckets WHERE abs(weight) > 1e-6);
END $$;
