-- The asker's taste moves a score by at most 2%, so it only breaks near-ties among the first results.
CREATE OR REPLACE FUNCTION taste._nudged(scope taste._scope, asker taste._asker, ranked taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_nudged constant int := 200; -- each costs the read of a vector
  v_profile vector := taste._profile(scope, asker);
BEGIN
  IF v_profile IS NULL THEN
    RETURN ranked;
  END IF;
  RETURN ARRAY(
    WITH nudged AS MATERIALIZED (
      SELECT r.item_id, r.similarity, r.score + abs(r.score) * 0.01 * coalesce((
               SELECT 1 + taste._cosine(v.embedding, v_profile)
               FROM taste._vectors(scope.server_id, (scope.space).builtin) v
               WHERE v.item_id = r.item_id AND r.ordinality <= v_nudged), 0) AS score
      FROM unnest(ranked) WITH ORDINALITY r
    )
    SELECT taste._as_pick(item_id, score, similarity) FROM nudged ORDER BY score DESC, item_id);
END $$;

-- Titles by how well they match some words.
CREATE OR REPLACE FUNCTION taste._rank_words(
  scope taste._scope, asker taste._asker, goal taste._goal, words text, depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN CASE WHEN words IS NOT NULL THEN taste._nudged(
    scope, asker, taste._match_words(taste._search_of(scope, asker, goal), words, depth, among)) END;
END $$;
