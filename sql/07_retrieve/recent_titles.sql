-- A title's weight in the user's memory: the latest count most, and the older ones never drop out.
CREATE OR REPLACE FUNCTION taste._memory(place int, span float8, floor float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._decay(place, 1 / span) + floor;

-- The settings, with the memory cut to a quarter on a server whose fit has found that only the latest titles matter.
CREATE OR REPLACE FUNCTION taste._with_memory(config jsonb, fitted jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN fitted -> 'short_memory' = 'true' THEN config || jsonb_build_object(
  'recent_span', (config -> 'recent_span')::float8 / 4, 'traits_span', (config -> 'traits_span')::float8 / 4,
  'recent_floor', (config -> 'recent_floor')::float8 / 4, 'near_span', (config -> 'near_span')::float8 / 2.5)
  ELSE config END;

-- One title's item vector, as an index probe: see 02_catalogue/by_key.sql.
CREATE OR REPLACE FUNCTION taste._item_vector(server int, model_fold int, item text) RETURNS SETOF taste._item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._item_vectors WHERE item_id = item AND server_id = server AND fold = model_fold OFFSET 0
$$;

-- How much a play says of the one who made it. A family night says little of each.
CREATE OR REPLACE FUNCTION taste._own_choice(played timestamptz, feedback text, together_on date) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN feedback IS NULL AND abs(taste._day(played) - together_on) <= 1 THEN 0.1 ELSE 1 END;

-- The user's latest titles with their features, each weighted by how much it says of them. A title is also scaled by
-- its support: how well its genres agree with the others', against the usual. So one odd play moves a list little, and
-- a new interest gets through as it is repeated.
CREATE OR REPLACE FUNCTION taste._recent_titles(request taste._request) RETURNS taste._recent[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 200;            -- older titles change no list measurably
  v_strongest constant float8 := 1.25;   -- so that replays of one title do not drown the rest
  v_least_support float8 := CASE WHEN request.fitted -> 'short_memory' = 'true' THEN 1 ELSE 0.15 END;
  v_server int := request.server_id;
  v_config jsonb := request.config;
  v_history taste._watched[] := request.history[:v_most];
  v_span float8 := (v_config -> 'traits_span')::float8;
  v_floor float8 := (v_config -> 'recent_floor')::float8;
  v_is_settled boolean := (request.space).generation IS NOT NULL;
BEGIN
  RETURN ARRAY(
    WITH titles AS MATERIALIZED (
      SELECT t.title_key, (count(*) FILTER (WHERE strength > 0) OVER (ROWS UNBOUNDED PRECEDING))::int - 1 AS place,
             t.theme, t.part, least(strength, v_strongest) * taste._own_choice(last_played, feedback, together_on)
               AS weight,
             t.kind, CASE WHEN v_is_settled AND w.item_id NOT IN (
               SELECT item_id FROM taste._item_marks WHERE server_id = v_server AND (vector_cleared OR vector_replaced))
             THEN t.content END AS content, t.genres, t.era, v.pack_cue, v.sequence_cue, t.traits, t.trait_weights,
               t.story
      FROM taste._weigh(v_history, v_config) w CROSS JOIN taste._live_title(v_server, w.item_id, v_config) t
      LEFT JOIN taste._item_vector(v_server, request.fold, w.item_id) v ON true
    ), liking AS (
      SELECT sum(taste._scaled(genres::vector, weight * taste._memory(place, v_span, v_floor)))::halfvec
      FROM titles WHERE weight > 0 AND genres IS NOT NULL
    ), agreeing AS MATERIALIZED (
      SELECT *, CASE WHEN weight > 0 THEN
               inner_product(genres, (TABLE liking)) - weight * taste._memory(place, v_span, v_floor) END AS agreement
      FROM titles
    ), usual AS (
      SELECT avg(agreement) FROM agreeing HAVING avg(agreement) > 0.01
    )
    SELECT (title_key, place, theme, part,
            weight * greatest(least(agreement / (TABLE usual), 1), v_least_support), kind, content, genres, era,
            pack_cue, sequence_cue, traits, trait_weights, story)::taste._recent
    FROM agreeing);
END $$;
