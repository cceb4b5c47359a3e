-- taste.synonyms says what a word stands for: a genre, a type or a decade, several of them joined by +, or nothing.
-- Following its rows is too slow for a lookup, so _taste.meanings holds the result for each word and each genre.

CALL _taste.declare_table('_taste.meanings', 'derived');

-- What is compared of a word or a label: "Sci-Fi" is "scifi".
CREATE OR REPLACE FUNCTION _taste.phrase_key(label text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN nullif(replace(_taste.fold(left(label, 100)), ' ', ''), '');
END $$;

-- The lexeme of a title that has this type, genre, year or decade.
CREATE OR REPLACE FUNCTION _taste.fact_lexeme(phrase text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '@is' || phrase;

-- The genres that a genre counts as.
CREATE OR REPLACE FUNCTION _taste.genre_keys(genre text) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_phrase text := _taste.phrase_key(genre);
BEGIN
  RETURN coalesce((SELECT counts_as FROM _taste.meanings WHERE phrase = v_phrase), ARRAY[_taste.kind(genre)]);
END $$;

-- These genres or tags, and every spelling that counts as one of them.
CREATE OR REPLACE FUNCTION _taste.with_synonyms(labels text[]) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT unnest(labels)
    UNION
    SELECT unnest(covers) FROM _taste.meanings WHERE phrase = ANY (ARRAY(SELECT _taste.phrase_key(unnest(labels)))));
END $$;

-- One row for each genre that a synonym names. `sense` numbers the synonyms, and `defines` is whether the word counts
-- as that genre. A word that names itself is a genre in its own right, and its other rows only widen a search.
CREATE OR REPLACE FUNCTION _taste.senses()
RETURNS TABLE (sense bigint, word text, genre text, phrase text, target text, defines boolean)
LANGUAGE sql STABLE AS $$
  WITH written AS (
    SELECT word, genre, false AS is_fixed FROM taste.synonyms
    UNION ALL
    -- The film databases name some genres one way for films and another for series.
    VALUES ('Action & Adventure', 'Action + Adventure', true), ('Sci-Fi & Fantasy', 'Sci-Fi + Fantasy', true),
           ('War & Politics', 'War', true), ('Science Fiction', 'Sci-Fi', true), ('Kids', 'Children', true)
  ), parts AS (
    SELECT sense, word, btrim(part) AS genre, is_fixed, _taste.phrase_key(word) AS phrase,
           _taste.phrase_key(part) AS target
    FROM (SELECT row_number() OVER () AS sense, * FROM written) numbered
    LEFT JOIN string_to_table(genre, '+') part ON true
  )
  SELECT sense, word, genre, phrase, target, is_fixed OR NOT bool_or(phrase = target) OVER (PARTITION BY phrase)
  FROM parts WHERE phrase IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION _taste.write_meanings() RETURNS void
LANGUAGE plpgsql SET jit = off AS $$
BEGIN
  LOCK TABLE _taste.meanings IN SHARE ROW EXCLUSIVE MODE; -- two admins take turns, and lookups do not wait
  DELETE FROM _taste.meanings WHERE true;
  WITH RECURSIVE senses AS MATERIALIZED (
    SELECT * FROM _taste.senses()
  ), spelled AS (
    SELECT phrase, word AS spelling FROM senses UNION SELECT target, genre FROM senses WHERE target IS NOT NULL
  ), reach (phrase, reached) AS (
    SELECT phrase, phrase FROM spelled
    UNION
    SELECT reach.phrase, target FROM reach JOIN senses s ON s.phrase = reached WHERE defines AND target IS NOT NULL
  ), ends AS (
    -- Where the rows end. If they go round in a circle, the first of its words stands for all of them.
    SELECT there.phrase, min(there.reached COLLATE "C") COLLATE "default" AS genre
    FROM reach there LEFT JOIN reach back ON (back.phrase, back.reached) = (there.reached, there.phrase)
    GROUP BY there.phrase HAVING count(back.phrase) = count(*)
  ), counted AS (
    SELECT DISTINCT reach.phrase, genre FROM reach JOIN ends ON ends.phrase = reached
  ), asked AS (
    -- A word asks for all the genres of any one of its senses. Sense 0 is the word as a genre.
    SELECT phrase, 0 AS sense, true AS defines, genre FROM counted
    UNION
    SELECT s.phrase, sense, defines, c.genre FROM senses s JOIN counted c ON c.phrase = target
  ), labelled AS (
    SELECT genre, string_agg(quote_literal(_taste.fact_lexeme(phrase)), ' | ' ORDER BY phrase) AS labels
    FROM counted GROUP BY genre
  ), choices AS (
    SELECT DISTINCT phrase, defines, array_agg(genre ORDER BY genre) AS genres,
           string_agg('(' || labels || ')', ' & ' ORDER BY genre) AS wanted
    FROM asked JOIN labelled USING (genre) GROUP BY phrase, sense, defines
  ), genres AS (
    SELECT phrase, array_agg(genre ORDER BY genre) AS counts_as FROM counted GROUP BY phrase
  ), searched AS (
    SELECT phrase, string_agg(DISTINCT wanted, ' | ')::tsquery AS wanted FROM choices GROUP BY phrase
  ), blocked AS (
    SELECT c.phrase, array_agg(DISTINCT variant) AS covers
    FROM choices c JOIN counted other ON other.genre = c.genres[1] JOIN genres g ON g.phrase = other.phrase
    JOIN (SELECT phrase, unnest(ARRAY[spelling, folded, replace(folded, ' ', '-'), phrase]) AS variant
          FROM spelled, _taste.fold(left(spelling, 100)) folded) variants ON variants.phrase = other.phrase
    WHERE defines AND g.counts_as @> c.genres GROUP BY c.phrase
  )
  INSERT INTO _taste.meanings (phrase, counts_as, covers, wanted, is_filler)
  SELECT phrase, counts_as, covers, wanted, phrase IN (SELECT phrase FROM senses GROUP BY 1 HAVING count(target) = 0)
  FROM genres JOIN searched USING (phrase) JOIN blocked USING (phrase);
END $$;

CREATE OR REPLACE FUNCTION _taste.synonyms_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  -- A restore deletes each seeded row from within the statement that replaces it, whose own trigger follows.
  IF pg_trigger_depth() = 1 OR NOT _taste.is_restoring() THEN
    PERFORM _taste.write_meanings();
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER followed AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON taste.synonyms
FOR EACH STATEMENT EXECUTE FUNCTION _taste.synonyms_written();
