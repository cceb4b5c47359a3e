-- The most watched titles that a model learns. With crowd_max_plays, this bounds its memory.
CREATE OR REPLACE FUNCTION _taste.most_modelled_titles() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 30000;

-- The titles of one history that a model learns from, so that no viewer outweighs the rest.
CREATE OR REPLACE FUNCTION _taste.longest_history() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 2000;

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
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
  v_works jsonb := (SELECT jsonb_object_agg(item_id, work) FROM _taste.copies WHERE server_id = server);
BEGIN
  WITH plays AS MATERIALIZED (
    SELECT *, coalesce(v_works ->> item_id, item_id) AS work FROM _taste.crowd_plays(server, before, config)
  ), crowd AS (
    SELECT count(DISTINCT user_id COLLATE "C") FROM plays WHERE share > 0
  ), counted AS MATERIALIZED (
    SELECT work, sum(share) AS total, max(played_at) AS latest, array_agg(played_at) AS times,
           array_agg(share) AS shares
    FROM plays GROUP BY work
    HAVING count(*) FILTER (WHERE share > 0) >= (SELECT (config -> 'min_title_viewers')::int)
  ), titles AS MATERIALIZED (
    -- Rounded, since a sum's last digit depends on the order in which rows were read, and ties must break the same way.
    SELECT work, t.title_key, row_number() OVER (ORDER BY total::real DESC, work)::int AS number, total,
           -- Squared: a title that people leave half way is less of a trend.
           (SELECT sum(share * share * _taste.heat(played_at, (SELECT max(latest) FROM counted), v_half_life))
            FROM unnest(times, shares) p (played_at, share)) AS heat,
           _taste.together_on(times, (TABLE crowd), config) AS together_on
    FROM counted CROSS JOIN LATERAL (SELECT title_key FROM _taste.title(server, counted.work)) t
  ), histories AS (
    SELECT user_id, last_active, array_agg(number ORDER BY place DESC) AS numbers,
           array_agg(share::real ORDER BY place DESC) AS shares
    FROM plays FULL JOIN titles USING (work) -- always hashed, whatever the estimates
    WHERE (share > 0 AND place <= _taste.longest_history() AND number <= _taste.most_modelled_titles())
          IS NOT DISTINCT FROM true
    GROUP BY user_id, last_active
  ), latest AS MATERIALIZED (
    SELECT numbers, shares
    FROM (SELECT *, sum(cardinality(numbers)) OVER (ORDER BY last_active DESC, user_id) AS running FROM histories) h
    WHERE running <= (config -> 'crowd_max_plays')::int + _taste.longest_history()
  )
  SELECT (TABLE crowd), array_agg(title_key ORDER BY number), array_agg(hashtext(work) ORDER BY number),
         array_agg(sqrt(total) ORDER BY number), array_agg(sqrt(heat) ORDER BY number),
         array_agg(together_on ORDER BY number),
         ARRAY(SELECT unnest(numbers) FROM latest), ARRAY(SELECT unnest(shares) FROM latest),
         ARRAY(SELECT cardinality(numbers) FROM latest),
         (array_agg(total ORDER BY number))[:_taste.most_modelled_titles()]
  INTO viewers, keys, seeds, popular, trending, together_on, log.titles, log.shares, log.lengths, log.totals
  FROM titles;
END $$;
