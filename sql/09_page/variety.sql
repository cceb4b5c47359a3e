-- The rules of the rerank stage that vary a list. Each takes the titles in order, and returns them in their new order.

-- Scores of two kinds compare badly: among many films, a few series all look like a match for anyone who has seen one.
-- So beside the kind that makes up most of a user's titles, the rest get about the square root of their share of the
-- places. A title gives way only to one that scores at least half as much, so the mix brings in nothing unsuitable.
CREATE OR REPLACE FUNCTION _taste.mix_kinds(titles _taste.standing[], liked_kinds text[]) RETURNS _taste.standing[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH main AS MATERIALIZED (
      -- One title more is counted, so that a kind that they have never tried keeps some places.
      SELECT kind, sqrt(1 - count(*) / (cardinality(liked_kinds) + 1::float8)) AS others_room
      FROM unnest(liked_kinds) kind GROUP BY kind HAVING count(*) * 2 > cardinality(liked_kinds)
    ), sided AS MATERIALIZED (
      SELECT s, s.score, row_number() OVER () AS place, s.kind = (SELECT kind FROM main) AS is_main
      FROM unnest(titles) s
    ), spaced AS (
      SELECT *, CASE WHEN NOT is_main THEN round(
                  (row_number() OVER side - 1) * (SELECT 1 / others_room - 1 FROM main)) END AS main_ahead
      FROM sided WINDOW side AS (PARTITION BY is_main ORDER BY place)
    ), mixed AS (
      SELECT *, CASE WHEN main_ahead > 0 AND main_scores IS NOT NULL
                     THEN least(score, greatest(score / 2, main_scores[least(main_ahead, cardinality(main_scores))]))
                     ELSE score END AS lowered
      FROM spaced, (SELECT array_agg(score ORDER BY place) AS main_scores FROM sided WHERE is_main) own
    )
    SELECT _taste.moved(s, lowered) FROM mixed ORDER BY lowered DESC, lowered < score, place);
END $$;

-- For a child, a mature title keeps only a part of its lead.
CREATE OR REPLACE FUNCTION _taste.lower_mature(titles _taste.standing[], kept float8, floor float8)
RETURNS _taste.standing[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT _taste.moved(s, lowered)
    FROM (SELECT s, row_number() OVER () AS place,
                 CASE WHEN is_mature THEN floor + (score - floor) * kept ELSE score END AS lowered
          FROM unnest(titles) s) own
    ORDER BY lowered DESC, place);
END $$;

-- An interest tires from its second title on, and levels off. A title of no interest tires with all those before it,
-- or variety would lift it over better ones.
CREATE OR REPLACE FUNCTION _taste.vary(titles _taste.standing[], interests int[], kept float8, floor float8)
RETURNS _taste.standing[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH themed AS (
      SELECT s, score, row_number() OVER () AS place, CASE WHEN theme = ANY (interests) THEN theme END AS interest
      FROM unnest(titles) s
    ), turns AS (
      SELECT *, CASE WHEN interest IS NULL THEN place ELSE row_number() OVER of_interest END AS turn
      FROM themed WINDOW of_interest AS (PARTITION BY interest ORDER BY place)
    )
    SELECT _taste.moved(s, varied)
    FROM turns, LATERAL (SELECT floor + (score - floor) * kept ^ (1.5 - 6::float8 / (3 + turn)) AS varied) own
    ORDER BY varied DESC, place);
END $$;

-- Each title loses a part of its lead that differs from day to day, so that a list that nobody plays from changes.
CREATE OR REPLACE FUNCTION _taste.rotate(titles _taste.standing[], rotation float8, day date, floor float8)
RETURNS _taste.standing[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT _taste.moved(s, rotated)
    FROM (SELECT s, row_number() OVER () AS place,
                 floor + (score - floor) * _taste.rotated((candidate).item_id, rotation, day) AS rotated
          FROM unnest(titles) s) own
    ORDER BY rotated DESC, place);
END $$;

-- What is left of a title's lead on one day.
CREATE OR REPLACE FUNCTION _taste.rotated(item_id text, rotation float8, day date) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1 - rotation * (hashtextextended(item_id, day - date '2000-01-01') & 1023) / 1024;
