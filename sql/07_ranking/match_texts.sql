-- Finding words anywhere in a title's text.

-- Titles whose text changed since the refresh, so that search needs none.
CREATE OR REPLACE FUNCTION taste._unindexed(server int) RETURNS SETOF taste.items
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.* FROM (SELECT DISTINCT item_id FROM taste._item_marks WHERE server_id = server AND text_pending) m,
                  taste._item(server, m.item_id) i
  WHERE taste._is_title(i.type)
$$;

CREATE OR REPLACE FUNCTION taste._search_of(scope taste._scope, asker taste._asker, goal taste._goal)
RETURNS taste._search
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stemming regconfig := taste._stemming(scope.config);
BEGIN
  RETURN (
    SELECT (scope, asker, goal, v_stemming, coalesce(array_agg(item_id), '{}'),
            array_agg(taste._lexemes(i, v_stemming)))::taste._search
    FROM taste._unindexed(scope.server_id) i);
END $$;

-- The texts that match, of the kind that is asked for.
CREATE OR REPLACE FUNCTION taste._texts_matching(search taste._search, wanted tsquery)
RETURNS TABLE (item_id text, lexemes tsvector, name_length int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, lexemes, name_length FROM (
    SELECT * FROM taste._texts
    WHERE NOT indexed AND server_id = (search).scope.server_id AND ts_match_vq(lexemes, wanted)
    UNION ALL
    SELECT * FROM taste._texts
    WHERE indexed
      AND lexemes @@ (wanted && quote_literal(taste._server_lexeme((search).scope.server_id))::tsquery)) stored
  WHERE (search).goal.kind IN ('all', kind) AND item_id <> ALL ((search).pending_ids)
  UNION ALL
  SELECT item_id, lexemes, 20 FROM unnest((search).pending_ids, (search).pending) p (item_id, lexemes)
  WHERE lexemes @@ wanted
$$;

-- Whether a title that could be listed matches. One that could not must change nothing about a search.
CREATE OR REPLACE FUNCTION taste._has_match(search taste._search, wanted tsquery) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_goal taste._goal := search.goal;
  v_eligible text[] := ARRAY(
    SELECT t.item_id FROM taste._texts_matching(search, wanted) t,
                          taste._verdict(search.scope, search.asker, v_goal, t.item_id) j
    WHERE j.hidden_by IS NULL AND j.barred_by IS NULL LIMIT CASE WHEN v_goal.filter_sql IS NULL THEN 1 END);
BEGIN
  RETURN v_eligible <> '{}'
     AND (v_goal.filter_sql IS NULL OR taste._matching((search.scope).server_id, v_goal, v_eligible) <> '{}');
END $$;

-- Folded words hold only letters and digits, so nothing that a user types is read as an operator.
-- `whole` asks for any whole word; `every` for all that carry meaning, the last of which may be unfinished.
CREATE OR REPLACE FUNCTION taste._word_queries(
  search taste._search, folded text, OUT every tsquery, OUT some_of tsquery, OUT whole tsquery)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most constant int := 32;
BEGIN
  WITH words AS (
    -- Split as a title's words were.
    SELECT lexeme AS word, place, taste._stem(lexeme, search.stemming) IS NULL AS is_stop
    FROM unnest(to_tsvector('simple', folded)), unnest(positions) place WHERE place <= v_most
  ), typed AS (
    SELECT word, place = max(place) OVER () AND length(word) > 1 AS is_unfinished,
           is_stop AND NOT bool_and(is_stop) OVER () AS is_filler
    FROM words
  ), readings AS (
    SELECT is_filler, readings,
           readings || CASE WHEN is_unfinished THEN ' | ' || quote_literal(word) || ':*' ELSE '' END AS unfinished
    FROM typed, LATERAL (
      SELECT string_agg(quote_literal(reading), ' | ') AS readings FROM unnest(taste._readings(search, word)) reading) r
  )
  SELECT (string_agg('(' || unfinished || ')', ' & ') FILTER (WHERE NOT is_filler))::tsquery,
         (string_agg(unfinished, ' | ') FILTER (WHERE NOT is_filler))::tsquery, string_agg(readings, ' | ')::tsquery
  INTO every, some_of, whole FROM readings;
END $$;
