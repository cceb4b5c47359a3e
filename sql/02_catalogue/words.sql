-- Lower case, without accents or apostrophes, and with single spaces between words.
-- Scripts that are written without spaces get one after every character.
CREATE OR REPLACE FUNCTION _taste.fold(original text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_text text := original;
BEGIN
  IF octet_length(v_text) = length(v_text) THEN
    v_text := lower(v_text COLLATE "C");
  ELSE
    v_text := regexp_replace(normalize(v_text, NFKD),
                             E'[\\u0300-\\u036f\\u0591-\\u05c7\\u064b-\\u065f\\u2019\\u02bc]', '', 'g');
    v_text := translate(normalize(lower(v_text COLLATE _taste.unicode), NFC), 'øłđðıς', 'olddiσ');
    v_text := replace(replace(replace(replace(v_text, 'ß', 'ss'), 'æ', 'ae'), 'œ', 'oe'), 'þ', 'th');
    v_text := regexp_replace(v_text, E'[\\u0e00-\\u0eff\\u3040-\\u30fa\\u30fc\\u3400-\\u9fff\\uac00-\\ud7a3]',
                             E' \\& ', 'g');
  END IF;
  RETURN btrim(regexp_replace(replace(v_text, '''', ''),
    E'[\\x01-\\x2f\\x3a-\\x60\\x7b-\\xbf\\xd7\\xf7\\u060c\\u061f\\u0964\\u2000-\\u2bff\\u3000-\\u303f\\u30fb\\ufeff]+',
    ' ', 'g'));
END $$;

-- A name without the marks that join or part its letters, as in Moth-Man or R.O.O.K.
CREATE OR REPLACE FUNCTION _taste.joined(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN translate(name, '-.*/&+_!·・‐‑–', '');

-- Folded words with their numbers in figures, and no "part" before one: "godfather part ii" is "godfather 2".
CREATE OR REPLACE FUNCTION _taste.in_figures(folded text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  IF folded !~ ' ([ivx]+|one|two|three|four|five|six|part|vol|volume|chapter)( |$)' THEN
    RETURN folded;
  END IF;
  RETURN regexp_replace(array_to_string(ARRAY(
    SELECT coalesce(CASE WHEN place > 1 THEN _taste.number_in(word) END::text, word)
    FROM string_to_table(folded, ' ') WITH ORDINALITY w (word, place)), ' '),
    ' (part|vol|volume|chapter)(?= [0-9])', '', 'g');
END $$;

-- The number that a folded word is, in figures, Roman numerals or words.
CREATE OR REPLACE FUNCTION _taste.number_in(word text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(substring(word FROM '^[1-9][0-9]{0,3}$|^0$')::int,
                array_position('{one,two,three,four,five,six}', word),
                array_position('{i,ii,iii,iv,v,vi,vii,viii,ix,x,xi,xii,xiii}', word));

-- NULL for a stop word.
CREATE OR REPLACE FUNCTION _taste.stem(word text, stemming regconfig) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (tsvector_to_array(to_tsvector(stemming, word)))[1];

-- Every indexed text holds this, so that one index serves each server apart.
CREATE OR REPLACE FUNCTION _taste.server_lexeme(server int) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '@' || server::text;

-- A person, genre, tag or decade as one word, after the mark 0x0. The built-in embedder reads these.
CREATE OR REPLACE FUNCTION _taste.is_whole_label(word text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN starts_with(word, '0x0');

-- The words of a list of labels, and each label as one word.
CREATE OR REPLACE FUNCTION _taste.label_lexemes(labels text[], stemming regconfig) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  -- Folding keeps the mark, so a list is folded in one go.
  v_marked text := '0x0 ' || nullif(_taste.fold(left(array_to_string(labels, ' 0x0 '), 4000)), '');
BEGIN
  RETURN coalesce(
    to_tsvector(stemming, replace(v_marked, '0x0', '') || replace(replace(v_marked, ' ', ''), '0x0', ' 0x0')), '');
END $$;

-- A title's words, labelled A for the name, B for people, C for genres, tags and the collection, and D for the
-- overview and year.
CREATE OR REPLACE FUNCTION _taste.lexemes(item taste.items, stemming regconfig) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_name text := left(item.name, 500);
  v_joined text := nullif(_taste.joined(v_name), v_name);
  v_words tsvector := to_tsvector('simple', _taste.fold(v_name));
BEGIN
  v_words := v_words || ts_delete(
    to_tsvector('simple', concat_ws(' ', _taste.fold(v_joined), _taste.in_figures(_taste.fold(v_name)))),
    tsvector_to_array(v_words));
  RETURN setweight(v_words, 'A')
      || setweight(_taste.label_lexemes(item.people[:50], 'simple'), 'B')
      || setweight(_taste.label_lexemes(item.genres[:50] || item.tags[:100] || item.collection, stemming), 'C')
      || to_tsvector(stemming, concat_ws(' ', _taste.fold(left(item.overview, 4000)),
                                         abs(item.production_year::bigint), '0x0' || item.production_year / 10));
END $$;

-- Equal for two titles only if _taste.lexemes is.
CREATE OR REPLACE FUNCTION _taste.text_hash(item taste.items, stemming regconfig) RETURNS uuid
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT left(encode(sha256(convert_to(
    ((item).name, (item).people, (item).genres, (item).tags, (item).collection, (item).overview,
     (item).production_year, stemming)::text,
    'UTF8')), 'hex'), 32)::uuid
$$;

-- The lexeme of a title that has this id, as its own or from a provider.
CREATE OR REPLACE FUNCTION _taste.id_lexeme(id text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '@id' || hashtextextended(lower(btrim(id) COLLATE "C"), 0)::text;

-- What a search can ask of a title besides its words: its server, type, genres, year, decade and ids. These lexemes
-- have no position, so ts_filter tells them from the words.
CREATE OR REPLACE FUNCTION _taste.facts(item taste.items) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_labels text[] := item.genres[:50] || ARRAY[item.type, item.production_year::text,
                                               item.production_year / 10 * 10 || 's'];
BEGIN
  RETURN array_to_tsvector(array_remove(ARRAY(
    SELECT _taste.fact_lexeme(_taste.phrase_key(unnest(v_labels)))
    UNION ALL
    SELECT _taste.id_lexeme(value)
    FROM jsonb_each_text(CASE jsonb_typeof(item.provider_ids) WHEN 'object' THEN item.provider_ids END) LIMIT 100
  ) || ARRAY[_taste.id_lexeme(item.item_id), _taste.server_lexeme(item.server_id)], NULL));
END $$;

-- The ways to type a name: whole, joined, without its article or what it has in brackets, and with numbers in figures.
CREATE OR REPLACE FUNCTION _taste.spellings(name text) RETURNS TABLE (spelling text, is_whole boolean)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE ROWS 2 AS $$
DECLARE
  v_name text := left(name, 200);
  v_whole text := coalesce(nullif(_taste.fold(v_name), ''), btrim(v_name));
  v_bare text := CASE WHEN v_name LIKE '% (%' OR v_name LIKE '%, %'
    THEN _taste.fold(_taste.plain_name(v_name)) ELSE v_whole END;
  v_short text := regexp_replace(v_bare, '^(the|an?) ', '');
  v_joined text := coalesce(_taste.fold(nullif(_taste.joined(v_name), v_name)), v_whole);
  v_seen text[] := '{""}'::text[];
BEGIN
  -- A loop, since a statement for each title would cost more than all the rest.
  FOREACH spelling IN ARRAY
    ARRAY[v_whole, v_joined, v_bare, v_short, _taste.in_figures(v_bare), _taste.in_figures(v_short)]
  LOOP
    CONTINUE WHEN spelling = ANY (v_seen);
    v_seen := v_seen || spelling;
    is_whole := spelling = v_whole;
    RETURN NEXT;
  END LOOP;
END $$;

-- The spellings of a title's name, and of its place in a collection, as in "Discworld 3".
CREATE OR REPLACE FUNCTION _taste.spellings_of(name text, collection text, part float8)
RETURNS TABLE (spelling text, is_whole boolean)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.spellings(name)
  UNION ALL
  SELECT spelling, false FROM _taste.spellings(left(collection, 150) || ' ' || part::text)
  WHERE collection <> '' AND part IS NOT NULL
$$;
