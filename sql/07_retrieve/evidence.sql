-- A title's weight in the user's memory: the latest count most, and the older ones never drop out.
CREATE OR REPLACE FUNCTION _taste.memory(place int, span float8, floor float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _taste.decay(place, 1 / span) + floor;

-- The settings, with only part of the memory `kept` where the fit has found that only the latest titles matter.
CREATE OR REPLACE FUNCTION _taste.with_memory(config jsonb, fitted jsonb, kept float8 DEFAULT 0.25) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN fitted -> 'short_memory' = 'true' THEN config || jsonb_build_object(
  'recent_span', (config -> 'recent_span')::float8 * kept, 'traits_span', (config -> 'traits_span')::float8 * kept,
  'recent_floor', (config -> 'recent_floor')::float8 * kept, 'near_span', (config -> 'near_span')::float8 * kept)
  ELSE config END;

-- How much a play says of the one who made it. A family night says little of each.
CREATE OR REPLACE FUNCTION _taste.own_choice(played timestamptz, feedback text, together_on date) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN feedback IS NULL AND abs(_taste.day(played) - together_on) <= 1 THEN 0.1::float8 ELSE 1 END;

-- Sums the user's latest titles, each weighted by how much it says of them. A title is also scaled by its support: how
-- well its genres agree with the others', against the usual. So one odd play moves a list little, and a new interest
-- gets through as it is repeated.
CREATE OR REPLACE FUNCTION _taste.sum_history(request _taste.request) RETURNS _taste.evidence
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 200;          -- older titles change no list measurably
  v_strongest constant float8 := 1.25; -- so that replays of one title do not drown the rest
  v_least_support float8 := CASE WHEN request.fitted -> 'short_memory' = 'true' THEN 1 ELSE 0.15 END;
  v_history _taste.watched[] := request.history[:v_most];
  v_span float8 := (request.config -> 'recent_span')::float8;
  v_traits_span float8 := (request.config -> 'traits_span')::float8;
  v_floor float8 := (request.config -> 'recent_floor')::float8;
  v _taste.evidence;
BEGIN
  WITH titles AS MATERIALIZED (
    SELECT f.title_key, w.place, f.theme, f.part, f.kind, f.genres, f.era, f.pack_cue, f.sequence_cue, f.traits,
           f.trait_weights, f.story, CASE WHEN (request.space).generation IS NOT NULL AND w.item_id NOT IN (
             SELECT item_id FROM _taste.item_marks
             WHERE server_id = request.server_id AND (vector_cleared OR vector_replaced)) THEN f.content END AS content,
           least(strength, v_strongest) * _taste.own_choice(last_played, feedback, f.together_on) AS own,
           _taste.memory(w.place, v_span, v_floor) AS memory, _taste.memory(w.place, v_traits_span, v_floor) AS liking
    FROM (SELECT item_id, last_played, feedback, strength,
                 (count(*) FILTER (WHERE strength > 0) OVER (ROWS UNBOUNDED PRECEDING))::int - 1 AS place
          FROM _taste.weigh(v_history, request.config)) w, _taste.facets(request, w.item_id) f
  ), usual AS (
    SELECT total, (inner_product(total, each) - itself) / titles AS agreement
    FROM (SELECT sum(_taste.scaled(genres::vector, own * liking))::halfvec AS total, sum(genres) AS each,
                 sum(own * liking) AS itself, count(*) AS titles FROM titles WHERE own > 0 AND genres IS NOT NULL) liked
  ), supported AS (
    SELECT t.*, own * greatest(least(CASE WHEN own > 0 AND agreement > 0.01 THEN
                  (inner_product(genres, total) - own * liking) / agreement END, 1), v_least_support) AS weight
    FROM usual, titles t OFFSET 0 -- here and below: worked out once, not once for each use
  ), pulled AS (
    -- Filling a vector costs more than multiplying by it, so the blocks share one. A content is twice as wide.
    SELECT *, _taste.filled(weight * memory, _taste.sequence_width()) AS pull FROM supported OFFSET 0
  )
  SELECT count(*), sum(content::vector * (pull || pull)),
         sum(_taste.scaled(genres::vector, weight * liking)) FILTER (WHERE genres IS NOT NULL),
         sum(era::vector * subvector(pull, 1, _taste.era_width())) FILTER (WHERE weight > 0),
         sum(pack_cue::vector * pull) FILTER (WHERE weight > 0),
         sum(sequence_cue::vector * pull) FILTER (WHERE weight > 0),
         sum(weight * memory) FILTER (WHERE weight > 0 AND pack_cue IS NOT NULL)
           / sum(weight * memory) FILTER (WHERE weight > 0),
         array_agg((title_key, place, theme, part, weight, kind, traits, trait_weights, story)::_taste.recent)
           FILTER (WHERE weight > 0),
         array_agg(story[1]) FILTER (WHERE story IS NOT NULL)
  INTO v FROM pulled;
  RETURN v;
END $$;
