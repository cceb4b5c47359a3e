-- The user's taste moves a score by at most 2%, so it only breaks near-ties among the first results.
CREATE OR REPLACE FUNCTION _taste.nudged(request _taste.request, matches _taste.candidate[]) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_nudged constant int := 200; -- each costs the read of a vector
  v_profile vector := _taste.profile(request);
BEGIN
  IF v_profile IS NULL THEN
    RETURN matches;
  END IF;
  RETURN ARRAY(
    WITH nudged AS MATERIALIZED (
      SELECT r.item_id, r.similarity, r.score + abs(r.score) * 0.01 * coalesce((
               SELECT 1 + _taste.cosine(v.embedding, v_profile)
               FROM _taste.vectors(request.server_id, (request.space).builtin) v
               WHERE v.item_id = r.item_id AND r.ordinality <= v_nudged), 0) AS score
      FROM unnest(matches) WITH ORDINALITY r
    )
    SELECT _taste.as_candidate(item_id, score, 'search', similarity) FROM nudged ORDER BY score DESC, item_id);
END $$;
