-- Titles by their names, which score over 1, and by words found anywhere, which score under it. When no title has all
-- of the words, those with some of them count, and so do names that are spaced otherwise.
CREATE OR REPLACE FUNCTION taste._match_words(search taste._search, words text, depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan SET enable_seqscan = off AS $$
DECLARE
  v_server int := (search.scope).server_id;
  v_typed text := coalesce(nullif(taste._fold(words), ''), btrim(words));
  v_letters text := replace(v_typed, ' ', '');
  v_queries record := taste._word_queries(search, taste._fold(words));
  v_joined tsquery := CASE WHEN v_letters <> v_typed AND length(v_letters) <= 100 AND taste._fold(words) <> ''
                           THEN (quote_literal(v_letters) || ':A')::tsquery END;
  v_wanted tsquery := coalesce(v_queries.every || v_joined, v_queries.every);
  v_some tsquery := coalesce(v_queries.some_of || v_joined, v_queries.some_of);
  v_whole tsquery := v_queries.whole;
  v_is_loose boolean := NOT taste._has_match(search, v_wanted);
BEGIN
  RETURN ARRAY(
    WITH matches AS (
      SELECT * FROM taste._match_names(v_server, v_typed, search.pending_ids)
      UNION ALL
      -- A little behind the names that are spaced as they were typed.
      SELECT item_id, score - 0.4 FROM taste._match_names(v_server, v_letters, search.pending_ids)
      WHERE v_joined IS NOT NULL AND score >= 3.9
      UNION ALL
      SELECT * FROM taste._match_letters(v_server, v_letters, search.pending_ids)
      WHERE v_is_loose AND length(v_letters) >= 3
      UNION ALL
      (SELECT item_id, (ts_rank(lexemes, v_whole) + ts_rank(lexemes, v_some)) / 2::float8
                         * (1 - least(name_length, 200) / 20000::float8) AS score
       FROM taste._texts_matching(search, CASE WHEN v_is_loose THEN v_some ELSE v_wanted END)
       ORDER BY score DESC, item_id LIMIT depth)
    )
    SELECT taste._as_pick(item_id, max(score)) FROM matches WHERE among IS NULL OR item_id IN (SELECT unnest(among))
    GROUP BY item_id ORDER BY max(score) DESC, item_id LIMIT depth);
END $$;
