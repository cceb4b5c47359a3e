-- The built-in vectors hash all of a title's words and labels into a few dimensions. Their cosine therefore repeats the
-- genres and people, and is sometimes a collision. It counts as the plot only as far as shared words bear it out.

-- The words of a title's name and overview that other titles have too, but for those of its labels. `gains` holds what
-- sharing each is worth, and `by_chance` what an unrelated title gains, in standard deviations. A model needs none.
CREATE OR REPLACE FUNCTION _taste.plot_of(
  request _taste.request, item text, OUT words tsvector, OUT gains jsonb, OUT by_chance float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_least_spread constant float8 := 1.5; -- or one word would be all of a short text
  v_titles float8 := greatest((request.space).titles, 1);
  v_stemming regconfig;
  v_lexemes tsvector;
BEGIN
  IF NOT (request.space).builtin THEN
    RETURN;
  END IF;
  v_stemming := _taste.stemming(request.config);
  v_lexemes := (SELECT _taste.lexemes(i, v_stemming) FROM _taste.item(request.server_id, item) i);
  WITH shared AS (
    SELECT lexeme, least(titles / v_titles, 1) AS share, ln(1 + v_titles / titles) AS rarity
    FROM unnest(v_lexemes), LATERAL (
      SELECT titles FROM _taste.vocabulary WHERE server_id = request.server_id AND word = lexeme LIMIT 1) known
    WHERE weights <@ '{A,D}' AND lexeme !~ '^[0-9]'
      AND (weights[1] = 'D' OR _taste.stem(lexeme, v_stemming) IS NOT NULL)
  ), scaled AS (
    SELECT lexeme, share,
           rarity / greatest(sqrt(sum(share * (1 - share) * rarity ^ 2) OVER ()), v_least_spread) AS gain
    FROM shared
  )
  SELECT _taste.words_among(v_lexemes, coalesce(array_agg(lexeme), '{}')), jsonb_object_agg(lexeme, gain),
         coalesce(sum(share * gain), 0)
  INTO words, gains, by_chance FROM scaled;
END $$;

CREATE OR REPLACE FUNCTION _taste.words_among(words tsvector, wanted text[]) RETURNS tsvector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ts_delete(words, tsvector_to_array(ts_delete(words, wanted)));

-- What is left of a title's closeness to a plot. The rarest word that they share may be chance, so it counts half, and
-- one word of the name not at all. A trace of the closeness stays, to order the titles that share no word.
CREATE OR REPLACE FUNCTION _taste.borne_out(
  closeness float8, words tsvector, gains jsonb, by_chance float8, server int, item text)
RETURNS float8
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_weight constant float8 := 1.2;
  v_trace constant float8 := 0.3 * tanh(closeness / 10);
  v_shared float8;
BEGIN
  IF closeness > 0 THEN
    SELECT sum(gain) - max(CASE weights[1] WHEN 'A' THEN gain ELSE gain / 2 END) INTO v_shared
    FROM _taste.texts t, unnest(_taste.words_among(words, tsvector_to_array(t.lexemes))),
         CAST(gains -> lexeme AS float8) gain
    WHERE t.server_id = server AND t.item_id = item;
  END IF;
  RETURN v_trace + greatest(least(2 * closeness, v_weight * (coalesce(v_shared, 0) - by_chance / 2)), 0);
END $$;
