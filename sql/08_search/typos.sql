-- LIKE patterns for everything one letter away: changed, missing, extra, or swapped with the next.
CREATE OR REPLACE FUNCTION _taste.one_edit(typed text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_word text := translate(typed, E'\\%', '__');
BEGIN
  RETURN (v_word || '_') || ARRAY(
    SELECT left(v_word, at - 1) || unnest(ARRAY[
      '_' || substr(v_word, at + 1),
      '_' || substr(v_word, at),
      substr(v_word, at + 1),
      reverse(substr(v_word, at, 2)) || substr(v_word, at + 2)])
    FROM generate_series(1, length(v_word)) at);
END $$;

-- As a range, which an index can serve.
CREATE OR REPLACE FUNCTION _taste.begins(known text, start text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN known >= start COLLATE "C" AND known < (start || chr(1114111)) COLLATE "C";

-- One edit leaves the start or the end of a word whole, so two index ranges hold every candidate.
CREATE OR REPLACE FUNCTION _taste.is_one_edit(known text, typed text, patterns text[]) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (_taste.begins(known, left(typed, (length(typed) - 1) / 2))
        OR _taste.begins(reverse(known COLLATE "C"), left(reverse(typed), length(typed) / 2)))
   AND abs(length(known) - length(typed)) <= 1 AND known LIKE ANY (patterns);

-- What a typed word may stand for: itself, its stem or number, and, if no title has either, words one letter away.
CREATE OR REPLACE FUNCTION _taste.readings(search _taste.search, typed text) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_readings text[] := array_remove(
    ARRAY[typed, nullif(coalesce(_taste.number_in(typed)::text, _taste.stem(typed, search.stemming)), typed)], NULL);
  v_form text;
  v_patterns text[];
BEGIN
  IF length(typed) NOT BETWEEN 4 AND 40 OR typed ~ '^[0-9]+$'
     OR _taste.has_match(search, concat_ws(' | ', quote_literal(typed), quote_literal(v_readings[2]))::tsquery) THEN
    RETURN v_readings;
  END IF;
  FOREACH v_form IN ARRAY v_readings LOOP
    CONTINUE WHEN length(v_form) < 4;
    v_patterns := _taste.one_edit(v_form);
    v_readings := v_readings || ARRAY(
      SELECT word FROM _taste.vocabulary
      WHERE server_id = (search.request).server_id AND _taste.is_one_edit(word, v_form, v_patterns)
        AND word NOT LIKE '0x0%'
      ORDER BY titles DESC, word LIMIT 8);
  END LOOP;
  RETURN v_readings;
END $$;
