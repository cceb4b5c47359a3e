-- Gives picks their cosine to a vector, if there is one, and a cause, if they have none.
CREATE OR REPLACE FUNCTION taste._with_similarity(
  scope taste._scope, compared vector, picks taste._pick[], default_cause text DEFAULT NULL)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (p.item_id, p.score,
            CASE WHEN compared IS NULL OR p.cause IS NOT NULL THEN p.similarity ELSE (
              SELECT taste._cosine(v.embedding, compared) FROM taste._vectors(scope.server_id, (scope.space).builtin) v
              WHERE v.item_id = p.item_id) END,
            p.based_on, coalesce(p.cause, default_cause), p.source, p.work, p.name, p.type)::taste._pick
    FROM unnest(picks) p);
END $$;

-- The server as the built-in embedder sees it, which reaches the titles that its model has no vector for.
CREATE OR REPLACE FUNCTION taste._by_text(scope taste._scope) RETURNS taste._scope
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._in_space(scope, taste._text_space((scope).space));
