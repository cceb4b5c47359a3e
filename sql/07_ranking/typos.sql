-- LIKE patterns for everything one letter away: changed, missing, extra, or swapped with the next.
CREATE OR REPLACE FUNCTION taste._one_edit(typed text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_word text := translate(typed, '\%', '__');
BEGIN
  RETURN (v_word || '_') || ARRAY(
    SELECT left(v_word, at - 1) || unnest(ARRAY[
      '_' || substr(v_word, at + 1), '_' || substr(v_word, at), substr(v_word, at + 1), reverse(substr(v_word, at, 2)) || substr(v_word, at + 2)])
    FROM generate_series(1, length(v_word)) at);
END $$;

-- One edit leaves the start or the end of a word whole, so two index ranges hold every candidate.
CREATE OR REPLACE FUNCTION taste._is_one_edit(known text, typed text, patterns text[]) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (known >= left(typed, (length(typed) - 1) / 2) COLLATE "C" AND known < (left(typed, (length(typed) - 1) / 2) || chr(1114111)) COLLATE "C"
        OR reverse(known COLLATE "C") >= left(reverse(typed), length(typed) / 2) COLLATE "C"
           AND reverse(known COLLATE "C") < (left(reverse(typed), length(typed) / 2) || chr(1114111)) COLLATE "C")
   AND abs(length(known) - length(typed)) <= 1 AND known LIKE ANY (patterns);

-- What a typed word may stand for: itself, its stem, and, if no title has either, the known words one letter away.
CREATE OR REPLACE FUNCTION taste._readings(server int, typed text) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_readings text[] := ARRAY(SELECT DISTINCT form FROM unnest(ARRAY[typed, taste._stem(typed)]) form WHERE form IS NOT NULL);
  v_form text;
  v_patterns text[];
BEGIN
  IF length(typed) NOT BETWEEN 4 AND 40 OR typed ~ '^\d+$'
     OR EXISTS (SELECT FROM taste._vocabulary WHERE server_id = server AND word = ANY (v_readings COLLATE "C"))
     OR EXISTS (SELECT FROM unnest(v_readings) form, taste._texts_matching(server, quote_literal(form)::tsquery)) THEN
    RETURN v_readings;
  END IF;
  FOREACH v_form IN ARRAY v_readings LOOP
    CONTINUE WHEN length(v_form) < 4;
    v_patterns := taste._one_edit(v_form);
    v_readings := v_readings || ARRAY(
      SELECT word FROM taste._vocabulary WHERE server_id = server AND taste._is_one_edit(word, v_form, v_patterns) AND word NOT LIKE '0x0%'
      ORDER BY titles DESC, word LIMIT 8);
  END LOOP;
  RETURN v_readings;
END $$;
