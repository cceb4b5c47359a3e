-- What the plays of a title count for before any decay: negative for a bounce, and NULL with no play.
CREATE OR REPLACE FUNCTION _taste.strength(
  completion float8, episodes int, movie_bounce float8, series_bounce float8, bounce_weight float8,
  full_episodes float8)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN completion < CASE WHEN episodes IS NULL THEN movie_bounce ELSE series_bounce END THEN bounce_weight
            WHEN episodes IS NULL THEN completion
            ELSE least(episodes / full_episodes, 1) * greatest(completion, 1) END;

-- The one definition of a title's weight. `share` is what it counts for in the crowd: no decay, and at most 1.
-- The weight shrinks by the daily decay if it `fades`, and is otherwise constant, until the day `valid_until`.
-- `strength` is the weight before any decay. An ignored title has no row.
CREATE OR REPLACE FUNCTION _taste.weigh(history _taste.watched[], config jsonb)
RETURNS TABLE (item_id text, place int, last_played timestamptz, first_played timestamptz, seconds real, episodes int,
               feedback text, completion float8, decay float8, weight float8, share float8, fades boolean,
               valid_until date, is_backlog boolean, strength float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS (
    SELECT *, _taste.today() AS today, _taste.is_shop(config) AS is_shop FROM jsonb_to_record(config) c (
      decay_per_day float8, decay_bounces boolean, max_completion float8, movie_bounce_below float8,
      series_bounce_below float8, series_full_episodes float8, bounce_weight float8, like_weight float8,
      dislike_weight float8, hide_weight float8)
  ), capped AS (
    SELECT *, today - _taste.day(last_played) AS days,
           CASE WHEN completion > max_completion THEN max_completion WHEN completion < -1 THEN -1
                ELSE completion END AS capped_completion
    FROM rules, unnest(history) WITH ORDINALITY h WHERE feedback IS DISTINCT FROM 'ignore'
  ), played AS (
    SELECT *, _taste.decay(days, decay_per_day) AS decay,
           CASE feedback WHEN 'rating' THEN (stars - 2.5) / 2 -- half of the stars say neither yes nor no
             -- Events weigh what their kinds say, and a shop has no bounces.
             ELSE CASE WHEN is_shop OR seconds IS NULL THEN capped_completion
                       ELSE _taste.strength(capped_completion, episodes, movie_bounce_below, series_bounce_below,
                                            bounce_weight, series_full_episodes) END END AS strength
    FROM capped OFFSET 0 -- worked out once, not once for each use
  ), decayed AS (
    SELECT *, strength * CASE WHEN strength > 0 OR decay_bounces THEN decay ELSE 1 END AS played_weight FROM played
  ), fading AS (
    SELECT *, CASE feedback WHEN 'dislike' THEN false WHEN 'like' THEN played_weight > like_weight
                            ELSE strength > 0 OR decay_bounces AND strength IS NOT NULL END IS TRUE AS fades
    FROM decayed
  )
  SELECT item_id, ordinality::int, last_played, first_played, seconds, episodes, feedback, capped_completion, decay,
         CASE feedback WHEN 'dislike' THEN dislike_weight WHEN 'like' THEN greatest(played_weight, like_weight)
                       ELSE coalesce(played_weight, hide_weight) END,
         CASE feedback WHEN 'dislike' THEN 0 WHEN 'like' THEN 1
                       WHEN 'rating' THEN CASE WHEN stars >= 3.5 THEN 1 WHEN stars >= 2.5 THEN 0.5 ELSE 0 END
                       ELSE least(greatest(strength, 0), 1) END,
         fades AND days >= 0,
         CASE WHEN NOT fades THEN NULL
              WHEN days < 0 THEN _taste.day(last_played)
              WHEN feedback = 'like' AND decay_per_day > 0 AND like_weight > 0
              THEN today + ceil(least(ln(played_weight / like_weight) / decay_per_day, 1e5))::int END,
         is_backlog,
         CASE feedback WHEN 'dislike' THEN dislike_weight WHEN 'like' THEN greatest(strength, like_weight)
                       ELSE coalesce(strength, hide_weight) END
  FROM fading
$$;
