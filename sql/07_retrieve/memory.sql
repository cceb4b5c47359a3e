-- What method auto remembers of a history: the latest titles count most, and the older ones never drop out.

-- The share of the usual memory that a server keeps. The fit shortens it where only the latest titles matter.
CREATE OR REPLACE FUNCTION _taste.memory_kept(fitted jsonb) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN fitted -> 'short_memory' = 'true' THEN 0.25 ELSE 1 END;

-- Whether a play was part of a family night, which says little of each of those who watched. A time that
-- many of a user's titles share is that of an import, and not of a viewing.
CREATE OR REPLACE FUNCTION _taste.is_shared(played timestamptz, tied int, feedback text, together_on date)
RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (tied < 8 AND feedback IS NULL AND abs(_taste.day(played) - together_on) <= 1) IS TRUE;

-- Finished, liked or rated well. Of a series, a few episodes show it.
CREATE OR REPLACE FUNCTION _taste.is_enjoyed(share float8, episodes int, feedback text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (_taste.is_finished(share) OR episodes > 1 AND share > 0 AND feedback IS NULL) IS TRUE
   AND feedback IS DISTINCT FROM 'hide';

-- The weighted sum of the cues of the user's latest titles, and the titles that they liked.
-- A title's weight is scaled by its support: how well its genres agree with the others', against the usual. So one odd
-- play moves a list little, and a new interest gets through as it is repeated.
CREATE OR REPLACE FUNCTION _taste.remember(
  request _taste.request, OUT cues vector, OUT titles _taste.remembered[], OUT pack_share float8, OUT length float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 200;          -- older titles change no list measurably
  v_strongest constant float8 := 1.25; -- so that replays of one title do not drown the rest,
  v_beyond constant float8 := 0.2;     -- only this part of any further weight counts
  v_family_night constant float8 := 0.1;
  v_kept constant float8 := _taste.memory_kept(request.fitted);
  v_span constant float8 := 10 * v_kept;
  v_support_span constant float8 := 8 * v_kept;
  v_floor constant float8 := 0.1 * v_kept; -- the memory that every older title keeps
  v_least_support constant float8 := CASE WHEN v_kept < 1 THEN 1 ELSE 0.15 END;
  v_history _taste.watched[] := request.history[:v_most];
BEGIN
  WITH placed AS (
    SELECT item_id, last_played, feedback, strength, _taste.is_enjoyed(share, episodes, feedback) AS is_enjoyed,
           (count(*) FILTER (WHERE strength > 0) OVER by_time)::int AS reached,
           greatest(count(*) FILTER (WHERE strength > 0) OVER (by_time RANGE CURRENT ROW), 1)::int AS tied
    FROM _taste.weigh(v_history, request.config)
    WINDOW by_time AS (ORDER BY _taste.order_time(last_played, is_backlog) DESC)
  ), known AS MATERIALIZED (
    SELECT f.title_key, reached - tied AS place, tied, f.theme, f.part, f.min_age, f.pack_number, is_enjoyed, is_shared,
           least(strength, v_strongest + greatest(strength - v_strongest, 0) * v_beyond)
             * CASE WHEN is_shared THEN v_family_night ELSE 1 END AS own,
           _taste.recency(reached - tied, tied, v_span) + v_floor AS memory,
           _taste.recency(reached - tied, tied, v_support_span) + v_floor AS say,
           f.genres, f.cue, f.item_id, f.kind, f.story, f.traits, f.trait_weights
    FROM placed, _taste.facets(request, placed.item_id) f,
         LATERAL (SELECT _taste.is_shared(last_played, tied, feedback, f.together_on) AS is_shared) night
  ), usual AS (
    SELECT total, (inner_product(total, each) - itself) / liked AS agreement
    FROM (SELECT sum(_taste.scaled(genres::vector, own * say))::halfvec AS total, sum(genres) AS each,
                 sum(own * say) AS itself, count(*) AS liked FROM known WHERE own > 0 AND genres IS NOT NULL) sums
  ), supported AS (
    SELECT known.*, own * greatest(least(CASE WHEN own > 0 AND agreement > 0.01 THEN
                      (inner_product(genres, total) - own * say) / agreement END, 1), v_least_support) AS weight
    FROM usual, known OFFSET 0 -- worked out once, not once for each use
  )
  SELECT sum(cue::vector * _taste.filled(weight * memory, request.width)),
         array_agg((title_key, place, tied, theme, part, min_age, is_enjoyed, is_shared, weight, weight * memory,
                    item_id, kind, story, traits, trait_weights)::_taste.remembered) FILTER (WHERE weight > 0),
         sum(weight * memory) FILTER (WHERE weight > 0 AND pack_number IS NOT NULL)
           / sum(weight * memory) FILTER (WHERE weight > 0),
         sqrt(sum((weight * memory) ^ 2) FILTER (WHERE weight > 0))
  INTO cues, titles, pack_share, length FROM supported;
END $$;
