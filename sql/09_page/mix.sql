-- Scores of two kinds compare badly: among many films, a few series all look like a match for anyone who has seen one.
-- So beside the kind that makes up most of a user's titles, the rest get about the square root of their share of the
-- places. A title gives way only to one that scores at least half as much, so the mix brings in nothing unsuitable.
CREATE OR REPLACE FUNCTION _taste.mix_kinds(request _taste.request, candidates _taste.candidate[], liked_kinds text[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH main AS MATERIALIZED (
      -- One title more is counted, so that a kind that they have never tried keeps some places.
      SELECT kind, sqrt(1 - count(*) / (cardinality(liked_kinds) + 1::float8)) AS others_room
      FROM unnest(liked_kinds) kind GROUP BY kind HAVING count(*) * 2 > cardinality(liked_kinds)
    ), sided AS MATERIALIZED (
      SELECT c.*, (SELECT v.kind = (SELECT kind FROM main)
                   FROM _taste.item_vector(request.server_id, request.fold, c.item_id) v) AS is_main
      FROM unnest(candidates) WITH ORDINALITY c
    ), spaced AS (
      SELECT *, CASE WHEN NOT is_main THEN round(
                  (row_number() OVER side - 1) * (SELECT 1 / others_room - 1 FROM main)) END AS main_ahead
      FROM sided WINDOW side AS (PARTITION BY is_main ORDER BY ordinality)
    ), mixed AS (
      SELECT *, CASE WHEN main_ahead > 0 AND main_scores IS NOT NULL
                     THEN least(score, greatest(score / 2, main_scores[least(main_ahead, cardinality(main_scores))]))
                     ELSE score END AS lowered
      FROM spaced, (SELECT array_agg(score ORDER BY ordinality) AS main_scores FROM sided WHERE is_main) own
    )
    SELECT _taste.rescored(candidates[ordinality], lowered)
    FROM mixed ORDER BY lowered DESC, lowered < score, ordinality);
END $$;
