-- The terms of the signals that lift a few titles, and leave the rest alone. Each stored list of titles is one term.

-- What viewers watch soon after the user's latest titles. An older title follows only its strongest links. Links have
-- no unit of their own, so are divided by their spread.
CREATE OR REPLACE FUNCTION _taste.link_terms(request _taste.request, liked _taste.recent[], signal_weight float8)
RETURNS SETOF _taste.term
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 20 AS titles, 5 AS least_links, 150 AS more_links,
           1.5::float8 AS overlap -- titles share links, so their sum varies more than the parts do
  ), latest AS (
    SELECT title_key, weight * _taste.memory(place, ((request).config -> 'near_span')::float8, 0.02) AS pull
    FROM rules, unnest(liked[:titles]) OFFSET 0 -- here and below: worked out once, not once for each use
  ), links AS (
    SELECT pull, linked_keys[:followed] AS keys, weights[:followed] AS weights
    FROM rules, latest, _taste.links_of((request).server_id, (request).fold, latest.title_key),
         LATERAL (SELECT (least_links + pull * more_links)::int AS followed) own
    WHERE linked_keys IS NOT NULL OFFSET 0
  )
  SELECT 'links', NULL::int, NULL::vector, NULL::float8, keys, weights, pull * _taste.scale(signal_weight,
           overlap * sum((pull * vector_norm(weights::vector)) ^ 2) OVER () / greatest((request).space.titles, 1))
  FROM rules, links
$$;

-- The titles with the tags, people and rarer genres that the user likes most, in each kind of title that they watch.
-- Dividing by the length of the weights keeps the bonuses alike for short and long histories.
CREATE OR REPLACE FUNCTION _taste.trait_terms(request _taste.request, liked _taste.recent[], signal_weight float8)
RETURNS SETOF _taste.term
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 30 AS followed, 20::float8 AS gain -- a cosine of a twentieth counts as one standard deviation
  ), titles AS (
    SELECT kind, traits, trait_weights, weight * _taste.memory(
             place, (SELECT ((request).config -> 'traits_span')::float8),
             (SELECT ((request).config -> 'recent_floor')::float8)) AS pull
    FROM unnest(liked) WHERE traits IS NOT NULL
  ), likings AS (
    -- A trait of only one of their titles may be chance, so counts half.
    SELECT trait, sum(pull * weight) * least(count(*), 2) / 2 AS liking,
           row_number() OVER (PARTITION BY kind ORDER BY sum(pull * weight) * least(count(*), 2) DESC, trait) AS place
    FROM (SELECT kind COLLATE "C", pull, unnest(traits) AS trait, unnest(trait_weights) AS weight FROM titles) own
    GROUP BY kind, trait
  )
  SELECT 'traits', NULL::int, NULL::vector, NULL::float8, title_keys, weights,
         signal_weight * liking * (SELECT _taste.scale(min(gain), sum(pull ^ 2)) FROM titles, rules)
  FROM rules, likings, _taste.trait((request).server_id, likings.trait) WHERE place <= followed
$$;

-- The part after each one that the user watched, and less so the part before.
CREATE OR REPLACE FUNCTION _taste.sequel_terms(liked _taste.recent[], signal_weight float8) RETURNS SETOF _taste.term
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT 'sequel', NULL::int, NULL::vector, NULL::float8, ARRAY[title_key], ARRAY[max(gain * pull)], signal_weight
  FROM (
    SELECT unnest(ARRAY[story[part + 1], story[part - 1]]) AS title_key, unnest('{10, 5}'::float8[]) AS gain,
           weight * _taste.memory(place, 12, 0.5) AS pull FROM unnest(liked) WHERE story IS NOT NULL) beside
  WHERE title_key IS NOT NULL GROUP BY title_key
$$;

-- The terms that know titles by their ids: repeats, boosts and fatigue.
CREATE OR REPLACE FUNCTION _taste.named_terms(request _taste.request) RETURNS _taste.term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_gain constant float8 := 20; -- standard deviations for a title that is sure to be wanted again
BEGIN
  RETURN ARRAY(
    SELECT (signal, NULL, NULL, NULL, array_agg(title_key), array_agg(lift), 1)::_taste.term
    FROM (SELECT DISTINCT ON (signal, title_key) signal, title_key, lift
          FROM (SELECT * FROM _taste.lifts(request)
                UNION ALL
                SELECT signal, item_id, chance * weight * v_gain
                FROM _taste.trusted_weights(request, 0), _taste.repeat_chances(request)
                WHERE signal = 'again' AND _taste.has_repeats(request.config)) named,
               LATERAL (SELECT title_key FROM _taste.title(request.server_id, item_id)) t
          ORDER BY signal, title_key, lift) works
    GROUP BY signal);
END $$;
