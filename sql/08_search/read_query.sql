-- Reading a query into its parts. Folded words hold only letters and digits, so nothing that a user types is read as
-- an operator.

-- NULL if there are none. `labels` are the places where they count, such as A for the name.
CREATE OR REPLACE FUNCTION _taste.any_of(lexemes text[], labels text DEFAULT NULL) RETURNS tsquery
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_end text := concat('''', ':' || labels);
BEGIN
  RETURN ('''' || nullif(array_to_string(lexemes, v_end || ' | '''), '') || v_end)::tsquery;
END $$;

-- A word as an index may hold it: as it is, as its stem, or as the same number written another way.
CREATE OR REPLACE FUNCTION _taste.forms(word text, stemming regconfig) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_number int := _taste.number_in(word);
BEGIN
  RETURN word || array_remove(array_remove(
    CASE WHEN v_number BETWEEN 1 AND 20 THEN ARRAY[v_number::text, to_char(v_number, 'FMrn')]
         ELSE ARRAY[_taste.stem(word, stemming)] END, word), NULL);
END $$;

-- A query for types and genres that a tag of the same name meets too.
CREATE OR REPLACE FUNCTION _taste.or_as_tags(wanted tsquery) RETURNS tsquery
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN regexp_replace(
  wanted::text, '''' || _taste.fact_lexeme('([^'']+)') || '''', $re$(\& | '0x0\1')$re$, 'g')::tsquery;

-- The phrases of a query that name a type, a genre, a year or a decade, and those that are filler. Of two that overlap
-- the longer counts. A synonym may also name a tag. A phrase that no listable title has is left to be ordinary words.
CREATE OR REPLACE FUNCTION _taste.phrases_in(search _taste.search, words text[]) RETURNS _taste.phrase[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_longest constant int := 4; -- words
  v_phrases _taste.phrase[];
  v_any tsquery;
  v_has_synonym boolean;
BEGIN
  WITH phrases AS (
    SELECT first, last, CASE WHEN bool_or(m.is_filler AND form = typed) IS NOT TRUE THEN
             string_agg(coalesce(m.wanted::text, quote_literal(_taste.fact_lexeme(form))), ' | ') END AS wanted,
           bool_or(m.is_filler OR m.counts_as <> ARRAY[form]) AS is_synonym
    FROM generate_subscripts(words, 1) first,
         generate_series(first, least(first + v_longest - 1, cardinality(words))) last,
         array_to_string(words[first:last], '') typed,
         unnest(ARRAY[typed, substring(typed FROM '^(.{3,})s$'), substring(typed FROM '^(.{3,})ies$') || 'y']) form
    LEFT JOIN LATERAL (SELECT * FROM _taste.meanings WHERE phrase = form LIMIT 1) m ON true
    WHERE octet_length(form) <= 400 GROUP BY first, last
  )
  SELECT array_agg((first, last, wanted::tsquery, is_synonym)::_taste.phrase), string_agg(wanted, ' | ')::tsquery,
         bool_or(is_synonym)
  INTO v_phrases, v_any, v_has_synonym FROM phrases;

  -- Most queries have none, which one probe can tell.
  IF v_phrases IS NULL OR v_has_synonym IS NOT TRUE AND NOT _taste.has_match(search, v_any) THEN
    RETURN '{}'::_taste.phrase[];
  END IF;
  RETURN ARRAY(
    WITH tried AS MATERIALIZED (
      SELECT first, last, is_synonym, wanted IS NULL AS is_filler,
             CASE WHEN wanted IS NULL OR _taste.has_match(search, wanted) THEN wanted
                  WHEN is_synonym AND _taste.has_match(search, _taste.or_as_tags(wanted))
                    THEN _taste.or_as_tags(wanted) END AS wanted
      FROM unnest(v_phrases)
    ), known AS (
      SELECT * FROM tried WHERE is_filler OR wanted IS NOT NULL
    )
    SELECT (first, last, wanted, is_synonym)::_taste.phrase FROM known own
    WHERE NOT EXISTS (
      SELECT FROM known other
      WHERE other.first <= own.last AND other.last >= own.first
        AND (other.last - other.first, own.first) > (own.last - own.first, other.first)));
END $$;

-- The words that carry meaning, outside the phrases that narrow the search. The last may be unfinished. A number or a
-- filler word counts only next to the word beside it, as in "george best", or in a name that has the other words.
CREATE OR REPLACE FUNCTION _taste.query_words(
  search _taste.search, words text[], phrases _taste.phrase[], corrects boolean)
RETURNS _taste.query_word[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stemming regconfig := search.stemming;
BEGIN
  RETURN ARRAY(
    WITH classed AS (
      SELECT place::int, word, _taste.forms(word, v_stemming) AS forms,
             CASE WHEN p.wanted IS NOT NULL THEN 'narrowing'
                  WHEN p.first IS NOT NULL THEN 'filler'
                  WHEN _taste.stem(word, v_stemming) IS NULL THEN 'stop'
                  WHEN _taste.number_in(word) IS NOT NULL THEN 'number'
                  ELSE 'plain' END AS class
      FROM unnest(words) WITH ORDINALITY w (word, place) LEFT JOIN unnest(phrases) p ON place BETWEEN first AND last
    ), plain AS MATERIALIZED (
      -- A query that has nothing else is taken at its word.
      SELECT * FROM classed
      WHERE class = 'plain' OR NOT EXISTS (SELECT FROM classed WHERE class IN ('plain', 'narrowing'))
    ), spelled AS MATERIALIZED (
      SELECT place, word, CASE WHEN corrects AND NOT _taste.has_match(search, typed)
               THEN coalesce(typed || _taste.corrected(search, word, words[place - 1], words[place + 1]), typed)
               ELSE typed END AS whole
      FROM plain, _taste.any_of(forms) typed
    ), named AS (
      SELECT string_agg(format('(%s)', _taste.any_of(forms, 'A')), ' & ') FROM plain
    ), paired AS (
      SELECT string_agg(format('(%s) | (%s) & (%s)', CASE WHEN beside.place < weak.place
               THEN _taste.any_of(beside.forms) <-> _taste.any_of(weak.forms)
               ELSE _taste.any_of(weak.forms) <-> _taste.any_of(beside.forms) END,
               _taste.any_of(weak.forms, 'A'), coalesce((TABLE named), _taste.any_of(beside.forms, 'A')::text)),
               ' | ')::tsquery AS whole
      FROM classed weak JOIN classed beside ON abs(beside.place - weak.place) = 1
      WHERE weak.place NOT IN (SELECT place FROM plain)
        AND (weak.class = 'number' AND beside.class IN ('plain', 'narrowing')
             OR weak.class = 'filler' AND beside.class = 'plain')
      GROUP BY weak.place
    )
    SELECT (whole, CASE WHEN place = cardinality(words) AND length(word) > 1
                        THEN whole || _taste.any_of(ARRAY[word], '*') ELSE whole END)::_taste.query_word
    FROM spelled
    UNION ALL
    SELECT (whole, whole)::_taste.query_word FROM paired);
END $$;

-- What a text must match to have every one of these words, most of them, or some. Among most of them there are always
-- two neighbours, counting the last and the first as such, and that is what an index can look for.
CREATE OR REPLACE FUNCTION _taste.having(words _taste.query_word[], how_many text) RETURNS tsquery
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_wanted tsquery;
  v_word tsquery;
BEGIN
  FOR v_place IN 1..cardinality(words) LOOP
    v_word := (words[v_place]).loose;
    IF how_many = 'most' AND cardinality(words) > 1 THEN
      v_word := v_word && (words[v_place % cardinality(words) + 1]).loose;
    END IF;
    v_wanted := coalesce(CASE how_many WHEN 'every' THEN v_wanted && v_word ELSE v_wanted || v_word END, v_word);
  END LOOP;
  RETURN v_wanted;
END $$;

CREATE OR REPLACE FUNCTION _taste.read_query(search _taste.search, query text) RETURNS _taste.query
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most constant int := 32; -- words
  v_ends_in_number constant text := '^(.+?)(?: part| vol| volume| chapter)? ([0-9]{1,3})$';
  v_numbered text[];
  v_folded text := _taste.fold(query);
  -- Split as a title's words were.
  v_words text[] := ARRAY(SELECT lexeme FROM unnest(to_tsvector('simple', v_folded)), unnest(positions) place
                          WHERE place <= v_most ORDER BY place);
  v_phrases _taste.phrase[] := _taste.phrases_in(search, v_words);
  v _taste.query;
BEGIN
  v.typed := coalesce(nullif(v_folded, ''), btrim(query));
  v.rest := v.typed;
  IF v_phrases <> '{}' THEN
    SELECT string_agg(format('(%s)', wanted), ' & ')::tsquery,
           string_agg(format('(%s)', wanted || literal), ' & ')::tsquery
    INTO v.narrowing, v.lenient
    FROM unnest(v_phrases), LATERAL (
      SELECT string_agg(format('(%s)', _taste.any_of(_taste.forms(word, search.stemming))), ' & ')::tsquery AS literal
      FROM unnest(v_words[first:last]) word) own
    WHERE wanted IS NOT NULL;
    SELECT string_agg(word, ' ' ORDER BY place) INTO v.rest FROM unnest(v_words) WITH ORDINALITY w (word, place)
    WHERE NOT EXISTS (SELECT FROM unnest(v_phrases) WHERE wanted IS NOT NULL AND place BETWEEN first AND last);
  END IF;
  v_numbered := coalesce(regexp_match(_taste.in_figures(v.typed), v_ends_in_number),
                         regexp_match(_taste.in_figures(v.rest), v_ends_in_number));
  v.story := v_numbered[1];
  v.part := v_numbered[2]::int;

  v.words := _taste.query_words(search, v_words, v_phrases, corrects => false);
  v.is_complete := v.words <> '{}' AND _taste.has_match(search, _taste.within_query(v, 'every'));
  IF v.words <> '{}' AND NOT v.is_complete THEN
    v.words := _taste.query_words(search, v_words, v_phrases, corrects => true);
    v.is_complete := _taste.has_match(search, _taste.within_query(v, 'every'));
  END IF;
  -- Words that no title has do not spoil a search for a genre or a time. A type alone says too little.
  IF v.narrowing IS NOT NULL AND v.words <> '{}' AND NOT v.is_complete
     AND NOT _taste.has_match(search, _taste.having(v.words, 'some'))
     AND NOT v.narrowing @@ array_to_tsvector(array_remove(ARRAY(
       SELECT _taste.fact_lexeme(_taste.phrase_key(unnest((search.request).space.kinds || '{movie,series}')))), NULL))
  THEN
    v.words := '{}';
  END IF;
  RETURN v;
END $$;

-- What a text must match to pass a query's narrowing and have so many of its words.
CREATE OR REPLACE FUNCTION _taste.within_query(query _taste.query, how_many text) RETURNS tsquery
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_words tsquery := _taste.having(query.words, how_many);
BEGIN
  RETURN coalesce(v_words && query.lenient, v_words);
END $$;
