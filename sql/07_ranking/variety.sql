-- The user's distinct interests: the genres that each lead a real part of the history. NULL unless there are several,
-- and they hold most of it.
CREATE OR REPLACE FUNCTION taste._interests(terms taste._term[]) RETURNS int[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_each constant float8 := 0.2;     -- the least share of one interest
  v_together constant float8 := 0.7; -- and of all of them
BEGIN
  RETURN (
    WITH themes AS (
      SELECT (term).theme, count(*) AS titles, sum((term).weight) / sum(sum((term).weight)) OVER () AS share
      FROM (SELECT unnest(terms) AS term) t WHERE (term).weight > 0 GROUP BY 1
    )
    SELECT array_agg(theme) FROM themes WHERE theme IS NOT NULL AND titles > 1 AND share >= v_each
    HAVING count(*) > 1 AND sum(share) >= v_together);
END $$;

-- Lowers the further titles of an interest or a franchise. Only the part of a score above the last one shrinks, so
-- these titles stay ahead of those that follow them.
CREATE OR REPLACE FUNCTION taste._varied(scored taste._scored[], interests int[], diversity float8)
RETURNS taste._pick[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_floor float8 := greatest((scored[cardinality(scored)]).score, 0);
BEGIN
  IF interests IS NULL AND NOT EXISTS (SELECT FROM unnest(scored) WHERE franchise IS NOT NULL OFFSET 2) THEN
    RETURN taste._as_picks(scored);
  END IF;
  RETURN ARRAY(
    WITH counted AS (
      SELECT item_id, score,
             CASE WHEN theme = ANY (interests) THEN row_number() OVER of_theme ELSE 1 END AS of_interest,
             CASE WHEN franchise IS NULL THEN 1 ELSE row_number() OVER of_franchise END AS of_franchise
      FROM unnest(scored) WITH ORDINALITY
      WINDOW of_theme AS (PARTITION BY theme ORDER BY ordinality ROWS UNBOUNDED PRECEDING),
             of_franchise AS (PARTITION BY franchise ORDER BY ordinality ROWS UNBOUNDED PRECEDING)
    ), tired AS (
      -- An interest tires from its second title on, and a franchise from its third. Each levels off at 1.5.
      SELECT item_id, score,
             1.5::float8 - 6::float8 / (3 + of_interest)
               + least(greatest(of_franchise - 2, 0), 3) * 0.5::float8 AS fatigue
      FROM counted
    )
    SELECT taste._as_pick(item_id, score)
    FROM (SELECT item_id, least(score, v_floor + (score - v_floor) * (1 - diversity) ^ fatigue)::real AS score
          FROM tired ORDER BY 2 DESC, 1) varied);
END $$;

-- Lowers each title by its own amount for the day, so that a list that nobody plays from still changes.
CREATE OR REPLACE FUNCTION taste._rotated(head taste._pick[], rotation float8, day date) RETURNS taste._pick[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_floor float8 := (head[cardinality(head)]).score;
BEGIN
  IF rotation = 0 THEN
    RETURN head;
  END IF;
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, score)
    FROM (SELECT item_id, (score - (score - v_floor) * rotation
                           * (hashtextextended(item_id, day - date '2000-01-01') & 1023) / 1024)::real AS score
          FROM unnest(head) ORDER BY 2 DESC, 1) rotated);
END $$;
