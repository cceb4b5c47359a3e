-- The one definition of how much a user likes each work of their history. An ignored work has no row.
--   strength   the liking before any decay: negative for a bounce, a bad rating or a dislike
--   weight     the same today. It shrinks by the daily `decay` if it `fades`, and is otherwise constant, until the
--              day `valid_until`.
--   share      the liking from 0 to 1, with no decay, which the crowd's model learns from
--   is_had     whether they played it or bought and kept it, or outside a shop rated or liked it
CREATE OR REPLACE FUNCTION _taste.weigh(history _taste.watched[], config jsonb)
RETURNS TABLE (item_id text, place int, last_played timestamptz, first_played timestamptz, seconds real, episodes int,
               feedback text, completion float8, decay float8, weight float8, share float8, fades boolean,
               valid_until date, is_backlog boolean, strength float8, is_had boolean, tiebreak int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS (
    SELECT _taste.today() AS today, (config -> 'decay_per_day')::float8 AS decay_per_day,
           (config -> 'decay_bounces')::boolean AS decay_bounces,
           (config -> 'max_completion')::float8 AS max_completion,
           (config -> 'movie_bounce_below')::float8 AS movie_bounce_below,
           (config -> 'series_bounce_below')::float8 AS series_bounce_below,
           (config -> 'series_full_episodes')::float8 AS series_full_episodes,
           (config -> 'bounce_weight')::float8 AS bounce_weight, (config -> 'like_weight')::float8 AS like_weight,
           (config -> 'dislike_weight')::float8 AS dislike_weight, (config -> 'hide_weight')::float8 AS hide_weight
    OFFSET 0 -- here and below: worked out once, not once for each use
  ), capped AS (
    SELECT *, today - _taste.day(last_played) AS days,
           CASE WHEN completion > max_completion THEN max_completion WHEN completion < -1 THEN -1
                ELSE completion END AS capped_completion
    FROM rules, unnest(history) WITH ORDINALITY h WHERE feedback IS DISTINCT FROM 'ignore'
  ), played AS (
    -- What its plays, events or stars count for. NULL with none of them.
    SELECT *, _taste.decay(days, decay_per_day) AS decay,
           CASE WHEN feedback = 'rating' THEN (stars - 2.5) / 2 -- half of the stars say neither yes nor no
                WHEN seconds IS NULL THEN capped_completion     -- events weigh what their kinds say
                WHEN capped_completion < CASE WHEN episodes IS NULL THEN movie_bounce_below ELSE series_bounce_below END
                  THEN bounce_weight
                WHEN episodes IS NULL THEN capped_completion
                ELSE least(episodes / series_full_episodes, 1) * greatest(capped_completion, 1) END AS strength
    FROM capped OFFSET 0
  ), decayed AS (
    SELECT *, strength * CASE WHEN strength > 0 OR decay_bounces THEN decay ELSE 1 END AS played_weight FROM played
  ), fading AS (
    SELECT *, CASE feedback WHEN 'dislike' THEN false WHEN 'like' THEN played_weight > like_weight
                            ELSE strength > 0 OR decay_bounces AND strength IS NOT NULL END IS TRUE AS fades
    FROM decayed
  )
  SELECT item_id, ordinality::int AS place, last_played, first_played, seconds, episodes, feedback,
         capped_completion AS completion, decay,
         CASE feedback WHEN 'dislike' THEN dislike_weight WHEN 'like' THEN greatest(played_weight, like_weight)
                       ELSE coalesce(played_weight, hide_weight) END AS weight,
         CASE feedback WHEN 'dislike' THEN 0 WHEN 'like' THEN 1
                       WHEN 'rating' THEN CASE WHEN stars >= 3.5 THEN 1 WHEN stars >= 2.5 THEN 0.5 ELSE 0 END
                       ELSE least(greatest(strength, 0), 1) END AS share,
         fades AND days >= 0 AS fades,
         CASE WHEN NOT fades THEN NULL
              WHEN days < 0 THEN _taste.day(last_played)
              WHEN feedback = 'like' AND decay_per_day > 0 AND like_weight > 0
              THEN today + ceil(least(ln(played_weight / like_weight) / decay_per_day, 1e5))::int END AS valid_until,
         is_backlog,
         CASE feedback WHEN 'dislike' THEN dislike_weight WHEN 'like' THEN greatest(strength, like_weight)
                       ELSE coalesce(strength, hide_weight) END AS strength,
         times_had > 0 AS is_had, tiebreak
  FROM fading
$$;
