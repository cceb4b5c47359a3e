-- Lower case, without accents or apostrophes, and with single spaces between words.
-- Scripts that are written without spaces get one after every character.
CREATE OR REPLACE FUNCTION taste._fold(original text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_text text := original;
BEGIN
  IF octet_length(v_text) = length(v_text) THEN
    v_text := lower(v_text COLLATE "C");
  ELSE
    v_text := regexp_replace(normalize(v_text, NFKD), '[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u2019\u02bc]', '', 'g');
    v_text := translate(normalize(lower(v_text COLLATE taste._unicode), NFC), 'øłđðıς', 'olddiσ');
    v_text := replace(replace(replace(replace(v_text, 'ß', 'ss'), 'æ', 'ae'), 'œ', 'oe'), 'þ', 'th');
    v_text := regexp_replace(v_text, '[\u0e00-\u0eff\u3040-\u30fa\u30fc\u3400-\u9fff]', ' \& ', 'g');
  END IF;
  RETURN btrim(regexp_replace(replace(v_text, '''', ''),
    '[\x01-\x2f\x3a-\x60\x7b-\xbf\xd7\xf7\u060c\u061f\u0964\u2000-\u2bff\u3000-\u303f\u30fb\ufeff]+', ' ', 'g'));
END $$;

-- NULL for an English stop word.
CREATE OR REPLACE FUNCTION taste._stem(word text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (ts_lexize('pg_catalog.english_stem', word))[1];

CREATE OR REPLACE FUNCTION taste._lexeme(server int, word text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN server::text || '/' || left(word, 60);

-- A title's words, labelled A for the name, B for people, C for genres and tags, and D for the overview and year.
-- Lexemes with "=" stand for a whole person, genre, tag or decade. Only the built-in embedder reads those.
CREATE OR REPLACE FUNCTION taste._lexemes(item taste.items) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  -- Separated by a word that folding keeps, so that each list is folded in one go.
  v_people text := taste._fold(array_to_string(item.people[:50], ' 0x0 '));
  v_labels text := taste._fold(array_to_string(item.genres[:50] || item.tags[:100], ' 0x0 '));
BEGIN
  RETURN (
    SELECT coalesce(string_agg('''' || taste._lexeme(item.server_id, word) || ''':' || label, ' '), '')::tsvector
    FROM (
      SELECT string_to_table(taste._fold(left(item.name, 500)), ' '), '1A'
      UNION ALL SELECT string_to_table(replace(v_people, '0x0', ''), ' '), '2B'
      UNION ALL SELECT '=' || string_to_table(v_people, ' 0x0 '), '2B'
      UNION ALL SELECT coalesce(taste._stem(word), word), '3C' FROM string_to_table(replace(v_labels, '0x0', ''), ' ') word
      UNION ALL SELECT '=' || string_to_table(v_labels, ' 0x0 '), '3C'
      UNION ALL SELECT taste._stem(string_to_table(taste._fold(left(item.overview, 4000)), ' ')), '4D'
      UNION ALL SELECT unnest(ARRAY[abs(item.production_year::bigint)::text, '=' || item.production_year / 10]), '4D'
    ) words (word, label)
    WHERE word <> '');
END $$;

-- The ways to type a name: whole, and without its article or what it has in brackets.
CREATE OR REPLACE FUNCTION taste._spellings(name text) RETURNS TABLE (spelling text, is_whole boolean)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE ROWS 2 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_whole text := coalesce(nullif(taste._fold(left(name, 200)), ''), left(btrim(name), 200));
  v_bare text := taste._fold(regexp_replace(split_part(left(name, 200), ' (', 1), '^(.*), (the|an?)$', '\2 \1', 'i'));
BEGIN
  RETURN QUERY
  SELECT DISTINCT typed, typed = v_whole
  FROM unnest(ARRAY[v_whole, v_bare, regexp_replace(v_bare, '^(the|an?) ', '')]) typed WHERE typed <> '';
END $$;

-- What the films of a franchise share: a collection id, or else the name before its subtitle and number.
CREATE OR REPLACE FUNCTION taste._franchise(name text, provider_ids jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT left(coalesce('collection ' || nullif(provider_ids ->> 'TmdbCollection', ''), nullif(btrim(regexp_replace(
    ' ' || taste._fold(regexp_replace(name, '(:|\(| - | and the ).*', '')),
    ' (the|a|part|vol|chapter|episode|\d+|[ivx]+)(?= |$)', '', 'g')), '')), 100)
$$;
