-- Folded words hold only letters and digits, so nothing that a user types is read as an operator.

-- The everyday words for genres that a query has, each with what it matches: those genres, or the words themselves.
CREATE OR REPLACE FUNCTION _taste.synonyms_in(folded text) RETURNS TABLE (phrase text, wanted tsquery)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT phrase, string_agg('(' || labels || ')', ' | ')::tsquery || plainto_tsquery('simple', phrase)
  FROM taste.synonyms, _taste.fold(word) phrase, LATERAL (
    SELECT string_agg(quote_literal('0x0' || replace(_taste.fold(left(label, 200)), ' ', '')), ' & ') AS labels
    FROM string_to_table(genre, '+') label) own
  WHERE phrase <> '' AND labels IS NOT NULL AND strpos(' ' || folded || ' ', ' ' || phrase || ' ') > 0 GROUP BY phrase
$$;

-- A query's words that carry meaning. The last may be unfinished.
CREATE OR REPLACE FUNCTION _taste.query_words(search _taste.search, folded text) RETURNS _taste.query_word[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most constant int := 32;
BEGIN
  RETURN ARRAY(
    WITH synonyms AS MATERIALIZED (
      SELECT * FROM _taste.synonyms_in(folded)
    ), words AS (
      -- Split as a title's words were.
      SELECT lexeme AS word, place, _taste.stem(lexeme, search.stemming) IS NULL AS is_stop
      FROM unnest(to_tsvector('simple', folded)), unnest(positions) place WHERE place <= v_most
    ), typed AS (
      SELECT word, place = max(place) OVER () AND length(word) > 1 AS is_unfinished,
             is_stop AND NOT bool_and(is_stop) OVER () AS is_filler
      FROM words
    )
    SELECT (wanted, wanted)::_taste.query_word FROM synonyms
    UNION ALL
    SELECT (whole, CASE WHEN is_unfinished THEN whole || (quote_literal(word) || ':*')::tsquery
                        ELSE whole END)::_taste.query_word
    FROM typed, LATERAL (
      SELECT string_agg(quote_literal(reading), ' | ')::tsquery AS whole
      FROM unnest(_taste.readings(search, word)) reading) r
    WHERE NOT is_filler AND word NOT IN (SELECT string_to_table(phrase, ' ') FROM synonyms));
END $$;
