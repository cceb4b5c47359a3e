-- As a range, which an index can serve.
CREATE OR REPLACE FUNCTION _taste.begins(known text, start text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN known >= start COLLATE "C" AND known < (start || chr(1114111)) COLLATE "C";

-- Whether a letter is changed, missing, extra or swapped with another. A different number is no typo.
-- One typo leaves the start or the end of a word whole, so two index ranges hold every candidate.
CREATE OR REPLACE FUNCTION _taste.is_typo(known text, typed text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (_taste.begins(known, left(typed, (length(typed) - 1) / 2))
          OR _taste.begins(reverse(known COLLATE "C"), left(reverse(typed), length(typed) / 2)))
     AND CASE WHEN abs(length(known) - length(typed)) > 1 THEN false
              ELSE CASE levenshtein_less_equal(known, typed, 2)
                     WHEN 1 THEN true
                     WHEN 2 THEN length(known) = length(typed)
                             AND translate(known, typed, '') = '' AND translate(typed, known, '') = ''
                     ELSE false END
               AND substring(known FROM '[0-9]+$') IS NOT DISTINCT FROM substring(typed FROM '[0-9]+$') END
$$;

-- What a word that no title has may stand for: a person or two words without their space, half of a word whose other
-- half stands beside it, or else the words that are one typo away. NULL if there is none.
CREATE OR REPLACE FUNCTION _taste.corrected(search _taste.search, typed text, before text, after text) RETURNS tsquery
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_respaced tsquery;
BEGIN
  IF length(typed) NOT BETWEEN 4 AND 40 THEN
    RETURN NULL;
  END IF;
  v_respaced := _taste.any_of(ARRAY['0x0' || typed, before || typed, typed || after]) || (
    SELECT string_agg(format('%L:AB <-> %L:AB', left(typed, at), substr(typed, at + 1)), ' | ')::tsquery
    FROM generate_series(1, length(typed) - 2) at);
  IF _taste.has_match(search, v_respaced) THEN
    RETURN v_respaced;
  END IF;
  RETURN _taste.any_of(ARRAY(
    SELECT word FROM unnest(_taste.forms(typed, search.stemming)) form, LATERAL (
      SELECT word FROM _taste.vocabulary
      WHERE server_id = (search.request).server_id AND _taste.is_typo(word, form) AND word NOT LIKE '0x0%'
      ORDER BY titles DESC, word LIMIT 8) commonest
    WHERE length(form) >= 4));
END $$;
