-- Finding words anywhere in a title's text.

-- Titles whose text changed since the refresh, so that search needs none.
CREATE OR REPLACE FUNCTION _taste.unindexed(server int) RETURNS SETOF taste.items
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.* FROM (SELECT DISTINCT item_id FROM _taste.item_marks WHERE server_id = server AND text_pending) m,
                  _taste.item(server, m.item_id) i
  WHERE _taste.is_title(i.type)
$$;

CREATE OR REPLACE FUNCTION _taste.search_of(request _taste.request) RETURNS _taste.search
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stemming regconfig := _taste.stemming(request.config);
BEGIN
  RETURN (
    SELECT (request, v_stemming, coalesce(array_agg(item_id), '{}'),
            array_agg(_taste.lexemes(i, v_stemming) || _taste.facts(i)))::_taste.search
    FROM _taste.unindexed(request.server_id) i);
END $$;

-- The texts that match, of the kind that is asked for.
CREATE OR REPLACE FUNCTION _taste.texts_matching(search _taste.search, wanted tsquery)
RETURNS TABLE (item_id text, lexemes tsvector, name_length int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, lexemes, name_length FROM (
    SELECT * FROM _taste.texts
    WHERE NOT indexed AND server_id = (search).request.server_id AND ts_match_vq(lexemes, wanted)
    UNION ALL
    SELECT * FROM _taste.texts
    WHERE indexed
      AND lexemes @@ (wanted && quote_literal(_taste.server_lexeme((search).request.server_id))::tsquery)) stored
  WHERE (search).request.kind IN ('all', kind) AND item_id <> ALL ((search).pending_ids)
  UNION ALL
  SELECT item_id, lexemes, 20 FROM unnest((search).pending_ids, (search).pending) p (item_id, lexemes)
  WHERE lexemes @@ wanted
$$;

-- Whether a title that could be listed matches. One that could not must change nothing about a search.
CREATE OR REPLACE FUNCTION _taste.has_match(search _taste.search, wanted tsquery) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_request _taste.request := search.request;
  v_eligible text[] := ARRAY(
    SELECT t.item_id FROM _taste.texts_matching(search, wanted) t, _taste.verdict(v_request, t.item_id) j
    WHERE j.hidden_by IS NULL AND j.barred_by IS NULL LIMIT CASE WHEN v_request.filter_sql IS NULL THEN 1 END);
BEGIN
  RETURN v_eligible <> '{}' AND (v_request.filter_sql IS NULL OR _taste.matching(v_request, v_eligible) <> '{}');
END $$;
