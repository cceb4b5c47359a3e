-- The terms of the signals that lift a few titles, and leave the rest alone.

-- What viewers watch soon after the user's latest titles. An older title follows only its strongest links.
CREATE OR REPLACE FUNCTION taste._link_bonuses(request taste._request, recent taste._recent[])
RETURNS TABLE (title_key int, bonus float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH links AS (
    SELECT pull, unnest(l.linked_keys[:followed]) AS title_key, unnest(l.weights[:followed]) AS weight
    FROM (SELECT title_key, weight * taste._memory(place, ((request).config -> 'near_span')::float8, 0.02) AS pull
          FROM unnest(recent) WHERE weight > 0 AND place < 20 OFFSET 0) t,
         LATERAL (SELECT (5 + pull * 150)::int AS followed) reach,
         taste._links_of((request).server_id, (request).fold, t.title_key) l
  ), summed AS (
    SELECT title_key, sum(pull * weight) AS bonus FROM links GROUP BY 1
  )
  SELECT title_key, bonus * (SELECT taste._scale(1, sum(bonus * bonus) / greatest((request).space.titles, 1))
                             FROM summed)
  FROM summed
$$;

-- The titles with the tags, people and rarer genres that the user likes most, in each kind of title that they watch.
-- Dividing by the length of the weights keeps the bonuses alike for short and long histories.
CREATE OR REPLACE FUNCTION taste._trait_bonuses(request taste._request, recent taste._recent[])
RETURNS TABLE (title_key int, bonus float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS (
    SELECT 30 AS followed, 20::float8 AS gain -- a cosine of a twentieth counts as one standard deviation
  ), titles AS (
    SELECT kind, traits, trait_weights, weight * taste._memory(
             place, ((request).config -> 'traits_span')::float8, ((request).config -> 'recent_floor')::float8) AS pull
    FROM unnest(recent) WHERE weight > 0 AND traits IS NOT NULL
  ), liked AS (
    -- A trait of only one of their titles may be chance, so counts half.
    SELECT trait, sum(pull * weight) * least(count(*), 2) / 2 AS liking,
           row_number() OVER (PARTITION BY kind ORDER BY sum(pull * weight) * least(count(*), 2) DESC, trait) AS place
    FROM (SELECT kind COLLATE "C", pull, unnest(traits) AS trait, unnest(trait_weights) AS weight FROM titles) own
    GROUP BY kind, trait
  )
  SELECT title_key, sum(liking * weight) * (SELECT taste._scale((SELECT gain FROM rules), sum(pull ^ 2)) FROM titles)
  FROM liked, LATERAL (SELECT unnest(title_keys) AS title_key, unnest(weights) AS weight FROM taste._traits t
                       WHERE t.trait = liked.trait AND t.server_id = (request).server_id) held
  WHERE place <= (SELECT followed FROM rules) GROUP BY title_key
$$;

-- The part after each one that the user watched, and less so the part before.
CREATE OR REPLACE FUNCTION taste._sequel_bonuses(recent taste._recent[]) RETURNS TABLE (title_key int, bonus float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT story[part + step], max(gain * weight * taste._memory(place, 12, 0.5))
  FROM unnest(recent), (VALUES (1, 10::float8), (-1, 5)) beside (step, gain)
  WHERE weight > 0 AND story[part + step] IS NOT NULL GROUP BY 1
$$;

CREATE OR REPLACE FUNCTION taste._bonus_terms(request taste._request, recent taste._recent[]) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (signal, NULL, NULL, 0, keys, bonuses)::taste._term
    FROM taste._trusted_weights(request, cardinality(recent)), LATERAL (
      SELECT array_agg(title_key) AS keys, array_agg((bonus * weight)::real) AS bonuses
      FROM (SELECT * FROM taste._link_bonuses(request, recent) WHERE signal = 'links'
            UNION ALL SELECT * FROM taste._trait_bonuses(request, recent) WHERE signal = 'traits'
            UNION ALL SELECT * FROM taste._sequel_bonuses(recent) WHERE signal = 'sequel') lifted) own
    WHERE signal IN ('links', 'traits', 'sequel') AND weight > 0 AND keys IS NOT NULL);
END $$;

-- The terms that know titles by their ids: repeats, boosts and fatigue.
CREATE OR REPLACE FUNCTION taste._named_terms(request taste._request) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_gain constant float8 := 20; -- standard deviations for a title that is sure to be wanted again
BEGIN
  RETURN ARRAY(
    SELECT (signal, NULL, NULL, 0, array_agg(title_key), array_agg(lift::real))::taste._term
    FROM (SELECT DISTINCT ON (signal, title_key) signal, title_key, lift
          FROM (SELECT * FROM taste._lifts(request)
                UNION ALL
                SELECT signal, item_id, chance * weight * v_gain
                FROM taste._trusted_weights(request, 0), taste._repeat_chances(request)
                WHERE signal = 'again' AND taste._has_repeats(request.config)) named,
               LATERAL (SELECT title_key FROM taste._title(request.server_id, item_id)) t
          ORDER BY signal, title_key, lift) works
    GROUP BY signal);
END $$;
