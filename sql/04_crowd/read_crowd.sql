-- The day on which most of a small server watched a title, if there was one: a family night.
CREATE OR REPLACE FUNCTION _taste.together_on(times timestamptz[], viewers bigint, config jsonb) RETURNS date
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_small constant int := 30;
  v_evening constant interval := interval '6 hours';
  v_most int := greatest(viewers / 2 + 1, (config -> 'min_viewers')::int);
BEGIN
  IF viewers > v_small OR _taste.is_shop(config) OR cardinality(times) < v_most THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT _taste.day(max(moment))
    FROM (SELECT moment, count(*) OVER (ORDER BY moment RANGE v_evening PRECEDING) AS watchers
          FROM unnest(times) moment WHERE moment <> 'epoch') evenings
    WHERE watchers >= v_most);
END $$;

-- Counts the works that enough people watched, most watched first, and lays their plays out for learning.
CREATE OR REPLACE FUNCTION _taste.read_crowd(
  server int, before timestamptz, config jsonb,
  OUT viewers int, OUT keys int[], OUT seeds int[], OUT popular real[], OUT trending real[], OUT together_on date[],
  OUT log _taste.log)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
  v_few constant int := 5; -- viewers, among whom "one other person" all but names them
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
  v_is_shop boolean := _taste.is_shop(config);
  v_works jsonb := (SELECT jsonb_object_agg(item_id, work) FROM _taste.copies WHERE server_id = server);
  v_likings _taste.liking[];
  v_totals real[];
BEGIN
  WITH plays AS MATERIALIZED (
    -- A shop's popular titles are those that were bought and kept, whatever weight its other events have.
    SELECT *, coalesce(v_works ->> item_id, item_id) COLLATE "C" AS work,
           CASE WHEN v_is_shop THEN is_had::int ELSE share END AS vote
    FROM _taste.crowd_plays(server, before, config)
  ), crowd AS (
    SELECT count(DISTINCT viewer) AS viewers FROM plays
  ), counted AS MATERIALIZED (
    SELECT work, sum(share) AS total, sum(vote) AS popularity, max(played_at) AS latest,
           array_agg(played_at) AS times, array_agg(vote) AS votes
    FROM plays GROUP BY work
    HAVING count(*) >= (SELECT greatest((config -> 'min_title_viewers')::int,
                                        CASE WHEN viewers <= v_few THEN (config -> 'min_viewers')::int END) FROM crowd)
  ), titles AS MATERIALIZED (
    -- Rounded, since a sum's last digit depends on the order in which rows were read, and ties must break the same way.
    SELECT work, t.title_key, row_number() OVER (ORDER BY total::real DESC, work)::int AS number, total, popularity,
           -- Squared: a title that people leave half way is less of a trend.
           (SELECT sum(vote * vote * _taste.heat(played_at, (SELECT max(latest) FROM counted), v_half_life))
            FROM unnest(times, votes) p (played_at, vote)) AS heat,
           _taste.together_on(times, (TABLE crowd), config) AS together_on
    FROM counted CROSS JOIN LATERAL (SELECT title_key FROM _taste.title(server, counted.work COLLATE "default")) t
  )
  SELECT (TABLE crowd), array_agg(title_key), array_agg(hashtext(work)), array_agg(sqrt(popularity)),
         array_agg(sqrt(heat)), array_agg(together_on), array_agg(total), ARRAY(
           SELECT (viewer, number, place, share, moment)::_taste.liking
           FROM plays FULL JOIN titles USING (work) -- always hashed, whatever the estimates
           WHERE (number > 0) IS NOT DISTINCT FROM true)
  INTO viewers, keys, seeds, popular, trending, together_on, v_totals, v_likings
  FROM (SELECT * FROM titles ORDER BY number) numbered;
  log := _taste.as_log(v_likings, v_totals, config);
END $$;
