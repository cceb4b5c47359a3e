-- The terms of the signals that lift a few titles, and leave the rest alone.

-- What viewers watch soon after the user's latest titles. An older title follows only its strongest links.
CREATE OR REPLACE FUNCTION taste._link_bonuses(request taste._request, liked taste._recent[])
RETURNS TABLE (title_key int, bonus float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT title_key, sum(pull * weight) FROM (
    SELECT pull, unnest(l.linked_keys[:followed]) AS title_key, unnest(l.weights[:followed]) AS weight
    FROM (SELECT title_key, weight * taste._memory(place, ((request).config -> 'near_span')::float8, 0.02) AS pull
          FROM unnest(liked[:20]) OFFSET 0) t,
         LATERAL (SELECT (5 + pull * 150)::int AS followed) reach,
         taste._links_of((request).server_id, (request).fold, t.title_key) l) links
  GROUP BY 1
$$;

-- The titles with the tags, people and rarer genres that the user likes most, in each kind of title that they watch.
-- Dividing by the length of the weights keeps the bonuses alike for short and long histories.
CREATE OR REPLACE FUNCTION taste._trait_bonuses(request taste._request, liked taste._recent[])
RETURNS TABLE (title_key int, bonus float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 30 AS followed, 20::float8 AS gain -- a cosine of a twentieth counts as one standard deviation
  ), titles AS (
    SELECT kind, traits, trait_weights, weight * taste._memory(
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
  SELECT title_key, sum(liking * weight) * (SELECT taste._scale(min(gain), sum(pull ^ 2)) FROM titles, rules)
  FROM rules, likings, taste._holders((request).server_id, likings.trait) WHERE place <= followed GROUP BY title_key
$$;

-- The part after each one that the user watched, and less so the part before.
CREATE OR REPLACE FUNCTION taste._sequel_bonuses(liked taste._recent[]) RETURNS TABLE (title_key int, bonus float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT title_key, max(gain * pull) FROM (
    SELECT unnest(ARRAY[story[part + 1], story[part - 1]]) AS title_key, unnest('{10, 5}'::float8[]) AS gain,
           weight * taste._memory(place, 12, 0.5) AS pull FROM unnest(liked) WHERE story IS NOT NULL) beside
  WHERE title_key IS NOT NULL GROUP BY 1
$$;

-- The term of one of those signals. The links have no unit of their own, so are divided by their spread.
CREATE OR REPLACE FUNCTION taste._bonus_term(request taste._request, liked taste._recent[], signal text, weight float8)
RETURNS SETOF taste._term
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT signal, NULL::int, NULL::vector, 0::float8, array_agg(title_key), array_agg(bonus),
         CASE signal WHEN 'links' THEN taste._scale(weight, sum(bonus * bonus) / greatest((request).space.titles, 1))
                     ELSE weight END, max(bonus)
  FROM (SELECT * FROM taste._link_bonuses(request, liked) WHERE signal = 'links'
        UNION ALL SELECT * FROM taste._trait_bonuses(request, liked) WHERE signal = 'traits'
        UNION ALL SELECT * FROM taste._sequel_bonuses(liked) WHERE signal = 'sequel') lifted
  HAVING count(*) > 0
$$;

-- The terms that know titles by their ids: repeats, boosts and fatigue.
CREATE OR REPLACE FUNCTION taste._named_terms(request taste._request) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_gain constant float8 := 20; -- standard deviations for a title that is sure to be wanted again
BEGIN
  RETURN ARRAY(
    SELECT (signal, NULL, NULL, 0, array_agg(title_key), array_agg(lift), 1, max(lift))::taste._term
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
