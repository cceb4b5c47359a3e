-- Folded words hold only letters and digits, so nothing that a user types is read as an operator.
-- `whole` asks for any whole word; `every` for all that carry meaning, the last of which may be unfinished.
CREATE OR REPLACE FUNCTION taste._word_queries(
  server int, folded text, OUT every tsquery, OUT some_of tsquery, OUT whole tsquery)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most constant int := 32;
BEGIN
  WITH words AS (
    -- Split as a title's words were.
    SELECT lexeme AS word, place FROM unnest(to_tsvector('simple', folded)), unnest(positions) place WHERE place <= v_most
  ), typed AS (
    SELECT word, place = max(place) OVER () AND length(word) > 1 AS is_unfinished,
           taste._stem(word) IS NULL AND NOT bool_and(taste._stem(word) IS NULL) OVER () AS is_filler
    FROM words
  ), readings AS (
    SELECT is_filler, readings,
           readings || CASE WHEN is_unfinished THEN ' | ' || quote_literal(word) || ':*' ELSE '' END AS unfinished
    FROM typed, LATERAL (
      SELECT string_agg(quote_literal(reading), ' | ') AS readings FROM unnest(taste._readings(server, word)) reading) r
  )
  SELECT (string_agg('(' || unfinished || ')', ' & ') FILTER (WHERE NOT is_filler))::tsquery,
         (string_agg(unfinished, ' | ') FILTER (WHERE NOT is_filler))::tsquery, string_agg(readings, ' | ')::tsquery
  INTO every, some_of, whole FROM readings;
END $$;

-- The server's indexed texts that match.
CREATE OR REPLACE FUNCTION taste._texts_matching(server int, wanted tsquery) RETURNS SETOF taste._texts
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._texts WHERE NOT indexed AND server_id = server AND ts_match_vq(lexemes, wanted)
  UNION ALL
  SELECT * FROM taste._texts WHERE indexed AND lexemes @@ (wanted && quote_literal(taste._server_lexeme(server))::tsquery)
$$;

-- Titles whose text changed since the refresh, indexed now, so that search needs no refresh.
CREATE OR REPLACE FUNCTION taste._unindexed(server int) RETURNS SETOF taste.items
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.* FROM (SELECT DISTINCT item_id FROM taste._item_marks WHERE server_id = server AND text_pending) m,
                  LATERAL (SELECT * FROM taste.items WHERE server_id = server AND item_id = m.item_id AND taste._is_title(type) OFFSET 0) i
$$;

-- Scores: about 4 for the exact name, 3 for a name one letter off, 2 for the start of a name, and under 1 for words found anywhere.
-- Titles with only some of the words count when none has them all.
CREATE OR REPLACE FUNCTION taste._match_words(server int, words text, of_kind text, depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan SET enable_seqscan = off AS $$
DECLARE
  v_typed text COLLATE "C" := coalesce(nullif(taste._fold(words), ''), btrim(words));
  v_patterns text[] := taste._one_edit(left(v_typed, 200));
  v_queries record := taste._word_queries(server, taste._fold(words));
  v_wanted tsquery := v_queries.every;
  v_some tsquery := v_queries.some_of;
  v_whole tsquery := v_queries.whole;
  v_pending_ids text[];
  v_pending tsvector[];
BEGIN
  SELECT coalesce(array_agg(item_id), '{}'), array_agg(taste._lexemes(i)) INTO v_pending_ids, v_pending FROM taste._unindexed(server) i;
  IF v_wanted <> v_some AND NOT coalesce(v_wanted @@ ANY (v_pending), false)
     AND NOT EXISTS (SELECT FROM taste._texts_matching(server, v_wanted)) THEN
    v_wanted := v_some;
  END IF;

  RETURN ARRAY(
    WITH names AS (
      SELECT item_id, spelling, is_whole FROM taste._names
      WHERE server_id = server AND item_id <> ALL (v_pending_ids)
        AND (spelling >= v_typed AND spelling < v_typed || CASE WHEN length(v_typed) > 2 THEN chr(1114111) ELSE '!' END
             OR length(v_typed) >= 4 AND taste._is_one_edit(spelling, v_typed, v_patterns))
      UNION ALL
      SELECT i.item_id, s.* FROM taste._unindexed(server) i, taste._spellings(i.name) s
      WHERE starts_with(s.spelling, v_typed) OR length(v_typed) >= 4 AND s.spelling LIKE ANY (v_patterns)
    ), texts AS (
      SELECT item_id, lexemes, name_length FROM taste._texts_matching(server, v_wanted)
      WHERE of_kind IN ('all', kind) AND item_id <> ALL (v_pending_ids)
      UNION ALL
      SELECT item_id, lexemes, 20 FROM unnest(v_pending_ids, v_pending) p (item_id, lexemes) WHERE lexemes @@ v_wanted
    ), found AS (
      SELECT item_id, CASE WHEN spelling = v_typed THEN 4 WHEN length(v_typed) >= 4 AND spelling LIKE ANY (v_patterns) THEN 3 ELSE 2 END
                      + CASE WHEN is_whole THEN 0.3::float8 ELSE 0 END + CASE WHEN length(spelling) = length(v_typed) THEN 0.2::float8 ELSE 0 END
                      + CASE WHEN starts_with(spelling, v_typed || ' ') THEN 0.1::float8 ELSE 0 END - least(length(spelling), 200) / 20000::float8 AS score
      FROM names
      UNION ALL
      (SELECT item_id, (ts_rank(lexemes, v_whole) + ts_rank(lexemes, v_some)) / 2::float8 * (1 - least(name_length, 200) / 20000::float8) AS score
       FROM texts ORDER BY score DESC, item_id LIMIT depth)
    )
    SELECT taste._as_pick(item_id, max(score)) FROM found WHERE among IS NULL OR item_id IN (SELECT unnest(among))
    GROUP BY item_id ORDER BY max(score) DESC, item_id LIMIT depth);
END $$;
