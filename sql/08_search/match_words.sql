-- Texts by the share of a query's words that they have. A rare word counts more than a common one, a whole word more
-- than the start of one, and a name or a label a little more than an overview.
CREATE OR REPLACE FUNCTION _taste.score_texts(search _taste.search, words _taste.query_word[], wanted tsquery)
RETURNS TABLE (item_id text, score float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH found AS MATERIALIZED (
    SELECT item_id, name_length, w.ordinality AS word,
           CASE WHEN NOT lexemes @@ w.whole THEN 0.3 WHEN ts_filter(lexemes, '{a}') @@ w.whole THEN 1
                WHEN ts_filter(lexemes, '{b,c}') @@ w.whole THEN 0.95 ELSE 0.8 END::float8 AS strength
    FROM _taste.texts_matching(search, wanted), unnest(words) WITH ORDINALITY w WHERE lexemes @@ w.loose
  ), rarities AS (
    SELECT word, ln(2 + (search).request.space.titles / count(*)::float8) AS rarity FROM found GROUP BY word
  )
  SELECT item_id, sum(strength * rarity) / (SELECT sum(rarity) FROM rarities)
                  * (0.97 - least(min(name_length), 200) / 20000::float8)
  FROM found JOIN rarities USING (word) GROUP BY item_id
$$;

-- Titles by their names, which score over 1, and by words found anywhere, which score under it. When no title has all
-- of the words, those with some of them count, and so do names that are spaced otherwise.
CREATE OR REPLACE FUNCTION _taste.match_words(request _taste.request, query text, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan SET enable_seqscan = off AS $$
DECLARE
  v_server int := request.server_id;
  v_search _taste.search := _taste.search_of(request);
  v_folded text := _taste.fold(query);
  v_typed text := coalesce(nullif(v_folded, ''), btrim(query));
  v_letters text := replace(v_typed, ' ', '');
  v_words _taste.query_word[] := _taste.query_words(v_search, v_folded);
  v_every tsquery := (SELECT string_agg('(' || loose::text || ')', ' & ')::tsquery FROM unnest(v_words));
  v_some tsquery := (SELECT string_agg(loose::text, ' | ')::tsquery FROM unnest(v_words));
  v_is_loose boolean := NOT _taste.has_match(v_search, v_every);
  -- "funny" asks for comedies, and is no slip for a name that is one letter away.
  v_is_genre boolean := EXISTS (SELECT FROM _taste.synonyms_in(v_folded) WHERE phrase = v_folded) AND NOT v_is_loose;
BEGIN
  RETURN ARRAY(
    WITH matches AS (
      -- A little behind the names that are written as they were typed.
      SELECT item_id, score - behind AS score
      FROM (SELECT DISTINCT ON (typed) *
            FROM (VALUES (v_typed, 0), (_taste.in_figures(v_typed), 0.05), (v_letters, 0.4)) ways (typed, behind)
            ORDER BY typed, behind) ways,
           _taste.match_names(v_server, typed, v_search.pending_ids)
      WHERE score >= _taste.exact_name() OR behind < 0.4 AND NOT v_is_genre
      UNION ALL
      SELECT * FROM _taste.match_letters(v_server, v_letters, v_search.pending_ids)
      WHERE v_is_loose AND length(v_letters) >= 3
      UNION ALL
      SELECT * FROM _taste.score_texts(v_search, v_words, CASE WHEN v_is_loose THEN v_some ELSE v_every END)
    )
    SELECT _taste.as_candidate(item_id, max(score), 'search') FROM matches
    GROUP BY item_id ORDER BY max(score) DESC, item_id LIMIT depth);
END $$;
