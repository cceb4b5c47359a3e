-- Scoring the titles that a query finds. Names and ids score over 1, and everything else under it.

-- Texts by the share of a query's words that they have. A rare word counts more than a common one, a whole word more
-- than the start of one, and a name or a label a little more than an overview. Where a title has every word, the
-- others need most of them.
CREATE OR REPLACE FUNCTION _taste.match_texts(search _taste.search, query _taste.query)
RETURNS TABLE (item_id text, score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_outside constant float8 := 0.8; -- for a title that has the word "family", but not the genre
  v_wanted tsquery := _taste.within_query(query, CASE WHEN query.is_complete THEN 'most' ELSE 'some' END);
  v_least int := CASE WHEN query.is_complete THEN cardinality(query.words) / 2 + 1 ELSE 1 END;
  v_titles float8 := (search.request).space.titles;
BEGIN
  RETURN QUERY
  WITH found AS MATERIALIZED (
    SELECT item_id, name_length, w.ordinality AS word,
           CASE WHEN NOT lexemes @@ w.whole THEN 0.3 WHEN ts_filter(lexemes, '{a}') @@ w.whole THEN 1
                WHEN ts_filter(lexemes, '{b,c}') @@ w.whole THEN 0.95 ELSE 0.8 END::float8
           * CASE WHEN NOT lexemes @@ query.narrowing THEN v_outside ELSE 1 END AS strength
    FROM _taste.texts_matching(search, v_wanted), unnest(query.words) WITH ORDINALITY w WHERE lexemes @@ w.loose
  ), rarities AS (
    SELECT word, ln(2 + v_titles / count(*)) AS rarity FROM found GROUP BY word
  )
  SELECT item_id, sum(strength * rarity) / (SELECT sum(rarity) FROM rarities)
                  * (0.97 - least(min(name_length), 200) / 20000::float8)
  FROM found JOIN rarities USING (word) GROUP BY item_id HAVING count(*) >= v_least;
END $$;

-- For a query that only narrows: all the titles of that kind, the most watched first, and then the best rated. Those
-- that merely have the words in their name come last.
CREATE OR REPLACE FUNCTION _taste.browse(search _taste.search, query _taste.query)
RETURNS TABLE (item_id text, score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_request _taste.request := search.request;
  v_in_name tsquery := (SELECT string_agg(_taste.any_of(ARRAY[word], 'A')::text, ' & ')::tsquery
                        FROM unnest((tsvector_to_array(to_tsvector('simple', query.typed)))[:32]) word);
BEGIN
  RETURN QUERY
  SELECT t.item_id, CASE WHEN t.lexemes @@ query.narrowing THEN 0.8::float8 ELSE 0.2 END + 0.01 * coalesce(
           (SELECT ln(viewers::float8) FROM _taste.audience(v_request) a WHERE a.item_id = t.item_id),
           (SELECT least(greatest(community_rating, 0), 10) / 20 FROM _taste.item(v_request.server_id, t.item_id)), 0)
  FROM _taste.texts_matching(search, query.narrowing || v_in_name) t;
END $$;

-- Titles by their names: the whole query, which no narrowing holds back, or else the rest of it.
CREATE OR REPLACE FUNCTION _taste.match_any_name(search _taste.search, query _taste.query)
RETURNS TABLE (item_id text, score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_server int := (search.request).server_id;
  v_in_figures text := _taste.in_figures(query.typed);
  v_letters text := replace(query.typed, ' ', '');
  -- "funny" asks for comedies, and is no slip for a name that is one letter away. "Scary Movie" is a name,
  -- and "2001" begins one.
  v_may_be_name boolean := query.rest IS NOT NULL OR query.typed ~ '^[0-9]+$';
BEGIN
  IF NOT v_may_be_name THEN
    v_may_be_name := EXISTS (
      SELECT FROM _taste.match_names(v_server, query.typed, search.pending_ids, forgives => false) n,
                  _taste.verdict(search.request, n.item_id) j
      WHERE n.score >= _taste.exact_name() AND j.hidden_by IS NULL AND j.barred_by IS NULL);
  END IF;
  RETURN QUERY
  SELECT item_id, score - behind -- a little behind the names that are written as they were typed
  FROM (SELECT DISTINCT ON (typed) *
        FROM (VALUES (query.typed, 0), (v_in_figures, 0.05), (v_letters, 0.4)) ways (typed, behind)
        ORDER BY typed, behind) ways,
       _taste.match_names(v_server, typed, search.pending_ids,
                          -- In Roman numerals, another part would be one letter away.
                          forgives => v_may_be_name AND behind < 0.4 AND (query.part IS NULL OR typed = v_in_figures))
  WHERE score >= _taste.exact_name() OR behind < 0.4 AND v_may_be_name;

  IF NOT query.is_complete AND query.rest IS NOT NULL AND length(v_letters) >= 3 THEN
    RETURN QUERY SELECT * FROM _taste.match_letters(v_server, v_letters, search.pending_ids);
  END IF;
  IF query.part IS NOT NULL THEN
    RETURN QUERY SELECT * FROM _taste.match_part(search, query);
  END IF;
  IF query.narrowing IS NOT NULL AND query.rest IS NOT NULL THEN
    RETURN QUERY
    SELECT n.item_id, 1 + n.score / 2
    FROM _taste.match_names(v_server, _taste.in_figures(query.rest), search.pending_ids, forgives => true) n,
         _taste.item(v_server, n.item_id) i
    WHERE (query.words <> '{}' OR n.score >= _taste.exact_name()) AND _taste.facts(i) @@ query.narrowing;
  END IF;
END $$;

-- The titles that are a certain part of a story, though their names do not say so: "toy story 1", "harry potter 3".
CREATE OR REPLACE FUNCTION _taste.match_part(search _taste.search, query _taste.query)
RETURNS TABLE (item_id text, score float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT n.item_id, 3.5 + n.score / 20
  FROM _taste.match_names((search).request.server_id, (query).story, (search).pending_ids, forgives => true) n,
       _taste.item((search).request.server_id, n.item_id) i
  WHERE (query).part = coalesce(
    i.part, nullif(_taste.part_number(i.name), 1), CASE WHEN n.score >= _taste.exact_name() THEN 1 END,
    (SELECT part FROM _taste.title(i.server_id, i.item_id)))
$$;

CREATE OR REPLACE FUNCTION _taste.match_words(request _taste.request, query text, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $$
DECLARE
  v_by_id constant float8 := _taste.exact_name() + 0.01; -- just behind an exact name, since "300" may be either
  v_search _taste.search := _taste.search_of(request);
  v_query _taste.query := _taste.read_query(v_search, query);
  v_id tsquery := _taste.any_of(ARRAY[_taste.id_lexeme(query)]);
BEGIN
  RETURN ARRAY(
    WITH matches AS (
      SELECT * FROM _taste.match_any_name(v_search, v_query)
      UNION ALL
      SELECT item_id, v_by_id FROM _taste.texts_matching(v_search, v_id) WHERE v_query.rest IS NOT NULL
      UNION ALL
      SELECT * FROM _taste.match_texts(v_search, v_query) WHERE v_query.words <> '{}'
      UNION ALL
      SELECT * FROM _taste.browse(v_search, v_query) WHERE v_query.words = '{}' AND v_query.narrowing IS NOT NULL
    )
    SELECT _taste.as_candidate(item_id, max(score), 'search') FROM matches
    GROUP BY item_id ORDER BY max(score) DESC, item_id LIMIT depth);
END $$;
