-- What method auto remembers of a history: the latest titles count most, and the older ones never drop out.

-- The share of the usual memory that a server keeps. The fit shortens it where only the latest titles matter.
CREATE OR REPLACE FUNCTION _taste.memory_kept(fitted jsonb) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN fitted -> 'short_memory' = 'true' THEN 0.25 ELSE 1 END;

-- Finished, liked or rated well. Of a series, a few episodes show it.
CREATE OR REPLACE FUNCTION _taste.is_enjoyed(share float8, episodes int, feedback text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (_taste.is_finished(share) OR episodes > 1 AND share > 0 AND feedback IS NULL) IS TRUE
   AND feedback IS DISTINCT FROM 'hide';

-- The weighted sums of the cues of the user's latest titles, those that they liked and those that they did not.
-- A title's weight is scaled by its support: how well its genres agree with the others', against the usual. So one odd
-- play moves a list little, and a new interest gets through as it is repeated.
-- A reason may name the latest titles that they enjoyed, and any part of a story.
CREATE OR REPLACE FUNCTION _taste.remember(
  request _taste.request, OUT liked vector, OUT disliked vector, OUT titles _taste.remembered[],
  OUT citable _taste.citable[], OUT pull float8, OUT pack_pull float8, OUT length float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 200;          -- older titles change no list measurably
  v_most_cited constant int := 20;     -- each is compared with every row
  v_strongest constant float8 := 1.25; -- so that replays of one title do not drown the rest,
  v_beyond constant float8 := 0.2;     -- only this part of any further weight counts
  v_family_night constant float8 := 0.1;
  v_imported constant int := 8;        -- a time that so many titles share is that of an import, and not of a viewing
  v_kept constant float8 := _taste.memory_kept(request.fitted);
  v_span constant float8 := 10 * v_kept;
  v_support_span constant float8 := 8 * v_kept;
  v_floor constant float8 := 0.1 * v_kept; -- the memory that every older title keeps
  -- What a group has in common is often a minor interest of each member.
  v_least_support constant float8 := CASE WHEN v_kept < 1 OR request.is_for_group THEN 1 ELSE 0.15 END;
  v_width int := request.width;
  v_history _taste.watched[] := request.history[:v_most];
BEGIN
  WITH counted AS (
    SELECT item_id, last_played, feedback, strength, share, episodes, is_had AND completion IS NOT NULL AS is_had,
           (count(*) FILTER (WHERE strength > 0) OVER by_time)::int AS reached,
           (count(*) OVER by_time - rank() OVER by_time + 1)::int AS tied
    FROM _taste.weigh(v_history, request.config)
    WINDOW by_time AS (ORDER BY _taste.order_time(last_played, is_backlog) DESC)
  ), known AS MATERIALIZED (
    SELECT least(strength, v_strongest + greatest(strength - v_strongest, 0) * v_beyond)
             * CASE WHEN is_shared THEN v_family_night ELSE 1 END AS own,
           _taste.recency(place, tied, v_span) + v_floor AS memory,
           CASE WHEN f.genres IS NOT NULL THEN _taste.recency(place, tied, v_support_span) + v_floor END AS say,
           f.genres, place, tied, is_shared, is_had, feedback IS NOT NULL AS is_liked, f.title_key, f.theme, f.part,
           f.min_age, f.pack_number, f.cue, f.kind, f.story, f.traits, f.trait_weights, is_citable,
           CASE WHEN is_citable THEN f.item_id END AS item_id,
           CASE WHEN is_citable THEN f.trait_vector END AS trait_vector,
           CASE WHEN is_citable THEN f.content END AS content, CASE WHEN is_citable THEN f.audience END AS audience
    FROM counted, _taste.facets(request, counted.item_id) f,
         LATERAL (SELECT greatest(reached - tied, 0) AS place) placed,
         -- A family night says little of each of those who watched.
         LATERAL (SELECT (tied < v_imported AND feedback IS NULL
                          AND abs(_taste.day(last_played) - f.together_on) <= 1) IS TRUE AS is_shared,
                         (place < v_most_cited OR f.story IS NOT NULL)
                           AND _taste.is_enjoyed(share, episodes, feedback) AS is_citable) judged
  ), usual AS (
    SELECT total, (inner_product(total, each) - itself) / number AS agreement
    FROM (SELECT sum(_taste.scaled(genres::vector, own * say))::halfvec AS total, sum(genres) AS each,
                 sum(own * say) AS itself, count(*) AS number FROM known WHERE own > 0 AND say IS NOT NULL) sums
  ), supported AS (
    SELECT known.*, own * greatest(least(CASE WHEN own > 0 AND agreement > 0.01 THEN
                      (inner_product(genres, total) - own * say) / agreement END, 1), v_least_support) AS weight
    FROM usual, known OFFSET 0 -- worked out once, not once for each use
  )
  SELECT sum(cue::vector * _taste.filled(weight * memory, v_width)) FILTER (WHERE weight > 0),
         sum(cue::vector * _taste.filled(weight * memory, v_width)) FILTER (WHERE weight < 0),
         array_agg((title_key, place, tied, theme, part, min_age, weight, weight * memory, kind, story, traits,
                    trait_weights)::_taste.remembered) FILTER (WHERE weight > 0),
         array_agg((weight * memory, title_key, place, is_shared, is_had, is_liked, part, pack_number, item_id, cue,
                    trait_vector, story, traits, genres, content, audience)::_taste.citable)
           FILTER (WHERE is_citable AND weight > 0),
         sum(weight * memory) FILTER (WHERE weight > 0),
         sum(weight * memory) FILTER (WHERE weight > 0 AND pack_number IS NOT NULL),
         sqrt(sum((weight * memory) ^ 2) FILTER (WHERE weight > 0))
  INTO liked, disliked, titles, citable, pull, pack_pull, length FROM supported;
END $$;
