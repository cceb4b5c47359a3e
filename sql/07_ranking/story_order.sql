-- The parts of a story that are still to be seen, up to the last that a list has, each with its copies. For a user who
-- has not begun the story, a part stands alone if a crowd here has watched it without the earlier ones.
CREATE OR REPLACE FUNCTION taste._due_parts(
  server int, siblings int[], listed_keys int[], left_out text[], among text[])
RETURNS TABLE (title_key int, copies text[], part int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH works AS (
    SELECT key, array_agg(t.item_id) AS copies, min(t.part) AS part,
           bool_or(t.listed AND (among IS NULL OR t.item_id IN (SELECT unnest(among)))) AS is_offered,
           bool_or(t.item_id IN (SELECT unnest(left_out))) AS is_seen,
           coalesce(min(c.popular) ^ 2, 0) AS viewers, coalesce(min(c.trending) ^ 2, 0) AS heat
    FROM unnest(siblings) key CROSS JOIN taste._title_by_key(server, key) t
    LEFT JOIN taste._crowd_title(server, 0, key) c ON true GROUP BY key
  ), compared AS (
    SELECT *, bool_or(is_seen) OVER () AS is_begun, 20 AS crowd,
           greatest(viewers - min(viewers) OVER earlier, heat - min(heat) OVER earlier) AS came_straight
    FROM works WINDOW earlier AS (ORDER BY part)
  ), waiting AS (
    SELECT *, max(part) FILTER (WHERE key = ANY (listed_keys)) OVER () AS last_part FROM compared
    WHERE is_offered AND NOT is_seen AND (is_begun OR came_straight < crowd)
  )
  SELECT key, copies, part FROM waiting WHERE part <= last_part
$$;

-- Puts the parts of each story in order. One that the list lacks comes in as if it had been ranked last. Parts that
-- were out of order share the mean of their scores, so a weak first part holds back the rest rather than taking their
-- place. That is isotonic regression, in its minimax form. `scored` tells which titles are in a franchise.
CREATE OR REPLACE FUNCTION taste._in_story_order(
  server int, ranked taste._pick[], scored taste._scored[], left_out text[], among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_floor float8 := (ranked[cardinality(ranked)]).score;
  v_members text[] := ARRAY(SELECT item_id FROM unnest(scored) WHERE franchise IS NOT NULL);
BEGIN
  IF v_members = '{}' THEN
    RETURN ranked;
  END IF;
  RETURN ARRAY(
    WITH listed AS MATERIALIZED (
      SELECT r.*, t.title_key, t.siblings, t.part
      FROM (SELECT *, CASE WHEN item_id IN (SELECT unnest(v_members)) THEN item_id END AS member
            FROM unnest(ranked) WITH ORDINALITY OFFSET 0) r -- worked out once, and the others are not looked up
      LEFT JOIN taste._title(server, r.member) t ON true
    ), stories AS (
      SELECT siblings, min(cause) AS cause, array_agg(title_key ORDER BY ordinality) AS keys,
             array_agg(score ORDER BY ordinality) AS scores
      FROM listed WHERE part IS NOT NULL GROUP BY siblings
    ), parts AS (
      SELECT s.siblings, s.cause, due.*, row_number() OVER in_order AS turn, sum(score) OVER in_order AS so_far
      FROM stories s, taste._due_parts(server, s.siblings, s.keys, left_out, among) due,
           coalesce(s.scores[array_position(s.keys, due.title_key)], v_floor) score
      WINDOW in_order AS (PARTITION BY s.siblings ORDER BY due.part, score DESC, due.copies)
    ), totalled AS (
      SELECT *, 0::float8 || array_agg(so_far) OVER whole_story AS totals FROM parts
      WINDOW whole_story AS (
        PARTITION BY siblings ORDER BY turn ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
    ), pooled AS (
      SELECT title_key, copies, cause, turn, (
               SELECT min((SELECT max((totals[last + 1] - totals[first]) / (last - first + 1))
                           FROM generate_series(turn, cardinality(totals) - 1) last))
               FROM generate_series(1, turn) first)::real AS score
      FROM totalled
    )
    SELECT taste._as_pick(item_id, score, NULL, cause) FROM (
      SELECT item_id, score, cause, 0 AS turn FROM listed
      WHERE part IS NULL OR title_key NOT IN (SELECT title_key FROM pooled)
      UNION ALL
      SELECT id, score, cause, turn FROM pooled, unnest(copies) id
      WHERE among IS NULL OR id IN (SELECT unnest(among))) each
    ORDER BY score DESC, turn, item_id);
END $$;
