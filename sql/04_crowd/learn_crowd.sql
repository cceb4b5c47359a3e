CREATE OR REPLACE FUNCTION taste._drop_crowd(server int, crowd_fold int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM taste._crowds WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._crowd_titles WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._links WHERE server_id = server AND fold = crowd_fold;
END $$;

-- The most watched titles that a model learns. With crowd_max_plays, this bounds its memory.
CREATE OR REPLACE FUNCTION taste._most_modelled_titles() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 30000;

-- The titles of one history that a model learns from, so that no viewer outweighs the rest.
CREATE OR REPLACE FUNCTION taste._longest_history() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 2000;

-- Counts the works that enough people watched, most watched first, and lays their plays out for learning.
CREATE OR REPLACE FUNCTION taste._read_crowd(
  server int, before timestamptz, config jsonb,
  OUT viewers int, OUT keys int[], OUT popular real[], OUT trending real[], OUT finish real[], OUT log taste._log)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
  v_smoothing constant int := 5; -- plays at which a title's own finish rate counts as much as the server's
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
  v_works jsonb := (SELECT jsonb_object_agg(item_id, work) FROM taste._copies WHERE server_id = server);
BEGIN
  WITH plays AS MATERIALIZED (
    SELECT *, coalesce(v_works ->> item_id, item_id) AS work FROM taste._crowd_plays(server, before, config)
  ), counted AS MATERIALIZED (
    SELECT work, count(*) AS starts, count(*) FILTER (WHERE taste._is_finished(share)) AS finishes,
           sum(share) AS total, max(played_at) AS latest, array_agg(played_at) AS times, array_agg(share) AS shares
    FROM plays GROUP BY work
    HAVING count(*) FILTER (WHERE share > 0) >= (SELECT (config -> 'min_title_viewers')::int)
  ), titles AS MATERIALIZED (
    SELECT work, t.title_key, row_number() OVER (ORDER BY total DESC, work)::int AS number, total,
           -- Squared: a title that people leave half way is less of a trend.
           (SELECT sum(share * share * taste._heat(played_at, (SELECT max(latest) FROM counted), v_half_life))
            FROM unnest(times, shares) p (played_at, share)) AS heat,
           (finishes - starts * (SELECT sum(finishes) / sum(starts) FROM counted)) / (starts + v_smoothing) AS finish
    FROM counted CROSS JOIN LATERAL (SELECT title_key FROM taste._title(server, counted.work)) t
  ), histories AS (
    SELECT user_id, last_active, array_agg(number ORDER BY place DESC) AS numbers,
           array_agg(share::real ORDER BY place DESC) AS shares
    FROM plays FULL JOIN titles USING (work) -- always hashed, whatever the estimates
    WHERE (share > 0 AND place <= taste._longest_history() AND number <= taste._most_modelled_titles())
          IS NOT DISTINCT FROM true
    GROUP BY user_id, last_active
  ), latest AS MATERIALIZED (
    SELECT numbers, shares
    FROM (SELECT *, sum(cardinality(numbers)) OVER (ORDER BY last_active DESC, user_id) AS running FROM histories) h
    WHERE running <= (config -> 'crowd_max_plays')::int + taste._longest_history()
  )
  SELECT (SELECT count(DISTINCT user_id) FROM plays WHERE share > 0),
         array_agg(title_key ORDER BY number), array_agg(sqrt(total) ORDER BY number),
         array_agg(sqrt(heat) ORDER BY number), array_agg(finish ORDER BY number),
         ARRAY(SELECT unnest(numbers) FROM latest), ARRAY(SELECT unnest(shares) FROM latest),
         ARRAY(SELECT cardinality(numbers) FROM latest),
         (array_agg(total ORDER BY number))[:taste._most_modelled_titles()]
  INTO viewers, keys, popular, trending, finish, log.titles, log.shares, log.lengths, log.totals
  FROM titles;
END $$;

-- Learns everything that the crowd's plays say: all of them, or those before a moment.
CREATE OR REPLACE FUNCTION taste._learn_crowd(
  server int, crowd_fold int, before timestamptz, config jsonb, fitted jsonb)
RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_crowd record := taste._read_crowd(server, before, config);
BEGIN
  PERFORM taste._drop_crowd(server, crowd_fold);
  INSERT INTO taste._crowds VALUES (server, crowd_fold, v_crowd.viewers, fitted);
  IF v_crowd.keys IS NULL OR NOT taste._crowd_is_on(v_crowd.viewers, config) THEN
    RETURN;
  END IF;

  INSERT INTO taste._crowd_titles
  SELECT server, crowd_fold, unnest(v_crowd.keys), unnest(v_crowd.popular), unnest(v_crowd.trending),
         unnest(v_crowd.finish), unnest(cues)::halfvec, unnest(targets)::halfvec
  FROM taste._learn_sequence(v_crowd.log, config)
  ON CONFLICT DO NOTHING; -- copies that were parted a moment ago still share a key

  INSERT INTO taste._links
  SELECT server, crowd_fold, title_key, next.linked_keys, next.weights, near.linked_keys, near.weights,
         next.companion_keys, next.companion_weights
  FROM taste._learn_links(v_crowd.log, v_crowd.keys, (config -> 'next_gap_span')::float8,
                          (config -> 'next_max_gap')::int, (config -> 'next_kept')::int, config) next
  FULL JOIN taste._learn_links(v_crowd.log, v_crowd.keys, (config -> 'near_span')::float8,
                               (config -> 'near_max_gap')::int, (config -> 'near_kept')::int, config) near
  USING (title_key)
  ON CONFLICT DO NOTHING;
END $$;
