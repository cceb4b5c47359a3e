-- The one definition of a title's weight. `share` is what it counts for in the crowd's signals: no decay, and at most 1.
-- The weight shrinks by the daily decay if it `fades`, and is otherwise constant, until the day `valid_until`.
CREATE OR REPLACE FUNCTION taste._weigh(history taste._watched[], config jsonb)
RETURNS TABLE (item_id text, place int, last_played timestamptz, seconds real, episodes int, feedback text,
               completion float8, decay float8, weight float8, share float8, fades boolean, valid_until date)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT h.item_id, h.ordinality::int, h.last_played, h.seconds, h.episodes, h.feedback, completed.completion, completed.decay,
         CASE WHEN h.feedback = 'dislike' THEN c.dislike_weight
              WHEN h.feedback = 'like' THEN greatest(watched.weight, c.like_weight)
              ELSE coalesce(watched.weight, c.hide_weight) END,
         CASE WHEN h.feedback = 'dislike' THEN 0 WHEN h.feedback = 'like' THEN 1 ELSE least(greatest(played.strength, 0), 1) END,
         fading.fades AND completed.days >= 0,
         CASE WHEN NOT fading.fades THEN NULL
              WHEN completed.days < 0 THEN taste._day(h.last_played)
              WHEN h.feedback = 'like' AND c.decay_per_day > 0 AND c.like_weight > 0
              THEN taste._today() + ceil(least(ln(watched.weight / c.like_weight) / c.decay_per_day, 1e5))::int END
  FROM jsonb_to_record(config) c (
         decay_per_day float8, decay_bounces boolean, max_completion float8, movie_bounce_below float8, series_bounce_below float8,
         series_full_episodes float8, bounce_weight float8, like_weight float8, dislike_weight float8, hide_weight float8),
       unnest(history) WITH ORDINALITY h,
       LATERAL (SELECT CASE WHEN h.completion > c.max_completion THEN c.max_completion ELSE h.completion END AS completion,
                       taste._today() - taste._day(h.last_played) AS days,
                       taste._decay(taste._today() - taste._day(h.last_played), c.decay_per_day) AS decay) completed,
       LATERAL (SELECT CASE
                  WHEN completed.completion < CASE WHEN h.episodes IS NULL THEN c.movie_bounce_below ELSE c.series_bounce_below END
                  THEN c.bounce_weight
                  WHEN h.episodes IS NULL THEN completed.completion
                  ELSE least(h.episodes / c.series_full_episodes, 1) * greatest(completed.completion, 1) END AS strength) played,
       LATERAL (SELECT played.strength * CASE WHEN played.strength > 0 OR c.decay_bounces THEN completed.decay ELSE 1 END AS weight) watched,
       LATERAL (SELECT coalesce(CASE h.feedback WHEN 'dislike' THEN false WHEN 'like' THEN watched.weight > c.like_weight
                                ELSE played.strength > 0 OR c.decay_bounces AND played.strength IS NOT NULL END, false) AS fades) fading
$$;
