-- Standardising makes any signal look strong, however little is behind it. So the crowd counts for less where there are
-- few viewers, and era where there are few titles.
CREATE OR REPLACE FUNCTION taste._trusted_weights(config jsonb, fitted jsonb, viewers int, titles int) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_crowd float8 := coalesce(nullif(viewers, 0) / (viewers + (config -> 'crowd_trust_viewers')::float8), 0);
  v_era float8 := titles / (titles + (config -> 'era_trust_titles')::float8);
BEGIN
  RETURN (
    SELECT jsonb_object_agg(key, value::float8 * CASE WHEN key = 'era' THEN v_era WHEN key IN ('content', 'genre', 'sequel') THEN 1 ELSE v_crowd END)
    FROM jsonb_each(taste._weights(config, fitted)));
END $$;

-- Everything about a user that scoring a title needs. Its terms are NULL if the blend knows nothing that they liked.
CREATE OR REPLACE FUNCTION taste._build_query(request taste._request) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_query taste._query;
  v_terms taste._term[];
BEGIN
  IF (request.space).generation IS NULL OR cardinality(request.history) = 0 THEN
    RETURN v_query;
  END IF;
  v_terms := taste._terms(request);
  IF NOT EXISTS (SELECT FROM unnest(v_terms) WHERE weight > 0 AND (title_key IS NOT NULL OR content IS NOT NULL)) THEN
    RETURN v_query;
  END IF;

  SELECT taste._trusted_weights(request.config, w.fitted, w.viewers, cardinality(v_terms)), CASE WHEN taste._crowd_is_on(w.viewers, request.config) THEN w.fold END, v_terms,
         c.common_stems, taste._fresh_since(request.config),
         -- After a first import everything is new, and so nothing is.
         (request.config -> 'fresh_weight')::float8 * (1 - c.fresh_share)
  INTO v_query.weights, v_query.crowd_fold, v_query.terms, v_query.common_stems, v_query.fresh_since, v_query.fresh_scale
  FROM taste._catalogues c LEFT JOIN taste._crowds w ON w.server_id = c.server_id AND w.fold = request.fold
  WHERE c.server_id = request.server_id;
  RETURN taste._add_linked_signals(taste._add_dense_signals(v_query, request.server_id), request);
END $$;
