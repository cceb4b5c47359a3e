-- The built-in embedder.

CREATE OR REPLACE FUNCTION _taste.text_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1024;

-- The inverse document frequency of these words, or of all, in hundredths. Whole numbers parse and print fastest.
-- Where words outnumber the dimensions, one of few titles counts less, since most of its matches are collisions.
CREATE OR REPLACE FUNCTION _taste.rarities(server int, words text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  v_most_crowding constant float8 := 10; -- more would cost a large catalogue its telling words
  v_titles float8;
  v_crowding float8;
BEGIN
  SELECT titles, least(greatest(shared_words::float8 / _taste.text_width() - 1, 0), v_most_crowding)
  INTO v_titles, v_crowding FROM _taste.catalogues WHERE server_id = server;
  RETURN (
    SELECT jsonb_object_agg(word, (100 * ln(1 + v_titles / titles) * titles / (titles + v_crowding))::int)
    FROM _taste.vocabulary
    WHERE server_id = server AND titles > 1 AND (words IS NULL OR word = ANY (words COLLATE "C")));
END $$;

-- How much a word says of a title, by where it stands. A first name alone says nothing.
CREATE OR REPLACE FUNCTION _taste.word_weight(word text, label text, stemming regconfig) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN label = 'D' THEN 10
              WHEN _taste.is_whole_label(word) THEN 20
              WHEN label = 'C' THEN 7
              WHEN label = 'A' AND _taste.stem(word, stemming) IS NOT NULL THEN 15
              ELSE 0 END
$$;

-- TF-IDF, hashed with signs.
CREATE OR REPLACE FUNCTION _taste.text_vector(lexemes tsvector, rarities jsonb, stemming regconfig) RETURNS sparsevec
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_width constant int := _taste.text_width();
  v_unshared constant int := 50; -- a word that no other title has can only match by colliding
BEGIN
  RETURN (
    WITH buckets AS (
      SELECT (hashtext(lexeme) & (v_width - 1)) + 1 AS bucket,
             sum(CASE WHEN hashtext(lexeme) < 0 THEN -1 ELSE 1 END
                 * coalesce((rarities -> lexeme)::int, v_unshared) * _taste.word_weight(lexeme, weights[1],
                     stemming)) AS weight
      FROM unnest(lexemes) WHERE positions IS NOT NULL GROUP BY 1
    )
    SELECT l2_normalize(('{' || string_agg(bucket || ':' || weight, ',') || '}/' || v_width)::sparsevec)
    FROM buckets WHERE weight <> 0);
END $$;

-- Embeds these titles, or all.
CREATE OR REPLACE FUNCTION _taste.write_text_vectors(server int, item_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_stemming regconfig := _taste.stemming(_taste.config(server));
  v_rarities jsonb := _taste.rarities(server, CASE WHEN item_ids IS NOT NULL THEN ARRAY(
    SELECT DISTINCT unnest(tsvector_to_array(lexemes)) FROM _taste.texts
    WHERE server_id = server AND item_id = ANY (item_ids)) END);
BEGIN
  DELETE FROM _taste.text_vectors WHERE server_id = server AND (item_ids IS NULL OR item_id = ANY (item_ids));
  WITH embedded AS MATERIALIZED (
    SELECT server, item_id, kind, _taste.text_vector(lexemes, (SELECT v_rarities), v_stemming) AS embedding
    FROM _taste.texts
    WHERE server_id = server AND (item_ids IS NULL OR item_id = ANY (item_ids))
  )
  INSERT INTO _taste.text_vectors SELECT * FROM embedded WHERE embedding IS NOT NULL;
END $$;
