-- Puts the parts of each story in order, and brings in the earlier ones that the list lacks, as if it had ranked them
-- last. Parts that were out of order share the mean of their scores, so a weak first part holds back the rest rather
-- than taking their place. That is isotonic regression, in its minimax form.
CREATE OR REPLACE FUNCTION taste._in_story_order(server int, ranked taste._pick[], left_out text[], among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_floor float8 := (ranked[cardinality(ranked)]).score;
BEGIN
  RETURN ARRAY(
    WITH listed AS MATERIALIZED (
      SELECT r.*, t.title_key, t.siblings, t.part
      FROM unnest(ranked) WITH ORDINALITY r LEFT JOIN taste._title(server, r.item_id) t ON true
    ), stories AS (
      SELECT siblings, max(part) AS last_part, min(cause) AS cause, array_agg(title_key ORDER BY ordinality) AS keys,
             array_agg(score ORDER BY ordinality) AS scores
      FROM listed WHERE part IS NOT NULL GROUP BY siblings
    ), parts AS (
      SELECT s.siblings, s.cause, due.*, row_number() OVER in_order AS turn, sum(due.score) OVER in_order AS so_far
      FROM stories s, LATERAL (
        SELECT array_agg(t.item_id) AS copies, min(t.part) AS part,
               coalesce(s.scores[array_position(s.keys, key)], v_floor) AS score
        FROM unnest(s.siblings) key, taste._title_by_key(server, key) t WHERE t.part <= s.last_part GROUP BY key
        HAVING bool_or(t.listed AND (among IS NULL OR t.item_id IN (SELECT unnest(among))))
           AND NOT bool_or(t.item_id IN (SELECT unnest(left_out)))) due
      WINDOW in_order AS (PARTITION BY s.siblings ORDER BY due.part, due.score DESC, due.copies)
    ), pooled AS (
      SELECT copies, cause, turn, (
               SELECT min((SELECT max((totals[last + 1] - totals[first]) / (last - first + 1))
                           FROM generate_series(turn, cardinality(totals) - 1) last))
               FROM generate_series(1, turn) first)::real AS score
      FROM (SELECT *, 0::float8 || array_agg(so_far) OVER (
                        PARTITION BY siblings ORDER BY turn ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS totals
            FROM parts) p
    )
    SELECT taste._as_pick(item_id, score, NULL, cause) FROM (
      SELECT item_id, score, cause, 0 AS turn FROM listed WHERE part IS NULL
      UNION ALL
      SELECT id, score, cause, turn FROM pooled, unnest(copies) id WHERE among IS NULL OR id IN (SELECT unnest(among))) each
    ORDER BY score DESC, turn, item_id);
END $$;
