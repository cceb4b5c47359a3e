-- The signals that lift a few titles, and leave the rest alone.

-- What viewers watch soon after the user's latest titles. An older title follows only its strongest links. Links have
-- no unit of their own, so are divided by their spread.
CREATE OR REPLACE FUNCTION _taste.link_bonuses(request _taste.request, titles _taste.remembered[], signal_weight float8)
RETURNS SETOF _taste.bonus
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 12 AS latest, 4 AS span, 0.02::float8 AS floor, 5 AS least_links, 100 AS more_links,
           1.5::float8 AS overlap -- titles share links, so their sum varies more than the parts do
  ), latest AS (
    SELECT title_key,
           weight * (_taste.recency(place, tied, span * _taste.memory_kept((request).fitted)) + floor) AS pull
    FROM rules, unnest(titles) WHERE place < latest OFFSET 0 -- here and below: worked out once, not once for each use
  ), followed AS (
    SELECT latest.title_key, pull, linked_keys[:links] AS keys, weights[:links] AS lifts
    FROM rules, latest, _taste.links_of((request).server_id, (request).fold, latest.title_key),
         LATERAL (SELECT (least_links + pull * more_links)::int AS links) own
    WHERE linked_keys IS NOT NULL OFFSET 0
  )
  SELECT 'links', title_key, keys, lifts, pull * _taste.scale(signal_weight,
           overlap * sum((pull * vector_norm(lifts::vector)) ^ 2) OVER () / greatest((request).space.titles, 1))
  FROM rules, followed
$$;

-- The titles with the tags, people and rarer genres that the user likes most, in each kind of title that they watch.
CREATE OR REPLACE FUNCTION _taste.trait_bonuses(request _taste.request, titles _taste.remembered[], gain float8)
RETURNS SETOF _taste.bonus
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 30 AS followed
  ), likings AS (
    -- A trait of only one of their titles may be chance, so counts half.
    SELECT trait, sum(pull * weight) * least(count(*), 2) / 2 AS liking,
           row_number() OVER (PARTITION BY kind ORDER BY sum(pull * weight) * least(count(*), 2) DESC, trait) AS place
    FROM (SELECT kind COLLATE "C", pull, unnest(traits) AS trait, unnest(trait_weights) AS weight
          FROM unnest(titles) WHERE traits IS NOT NULL) own
    GROUP BY kind, trait
  )
  SELECT 'traits', NULL::int, title_keys, weights, gain * liking
  FROM rules, likings, _taste.trait((request).server_id, likings.trait) WHERE place <= followed
$$;

-- The part after each one that the user watched, and less so the part before.
CREATE OR REPLACE FUNCTION _taste.sequel_bonuses(titles _taste.remembered[], signal_weight float8)
RETURNS SETOF _taste.bonus
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 10::float8 AS next_lift, 5::float8 AS previous_lift, 12 AS span, 0.5::float8 AS floor
  ), beside AS (
    SELECT title_key AS from_key, unnest(ARRAY[story[part + 1], story[part - 1]]) AS key,
           unnest(ARRAY[next_lift, previous_lift]) * weight * (_taste.recency(place, tied, span) + floor) AS lift
    FROM rules, unnest(titles) WHERE story IS NOT NULL
  )
  SELECT DISTINCT ON (key) 'sequel', from_key, ARRAY[key], ARRAY[lift::real], signal_weight
  FROM beside WHERE key IS NOT NULL ORDER BY key, lift DESC, from_key
$$;

-- The bonuses that know titles by their ids: repeats, boosts and fatigue.
CREATE OR REPLACE FUNCTION _taste.named_bonuses(request _taste.request) RETURNS _taste.bonus[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_gain constant float8 := 20; -- standard deviations for a title that is sure to be wanted again
BEGIN
  RETURN ARRAY(
    SELECT (signal, NULL, array_agg(title_key), array_agg(lift), 1)::_taste.bonus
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

-- Adds bonuses up, laid out by title key, so that a scan need not search them. NULL if there are none.
CREATE OR REPLACE FUNCTION _taste.lift_by_key(bonuses _taste.bonus[], last_key int) RETURNS real[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_sums real[];
  v_bonus _taste.bonus;
  v_keys int[];
  v_lifts real[];
  v_factor real;
BEGIN
  IF bonuses = '{}' THEN
    RETURN NULL;
  END IF;
  v_sums := array_fill(0::real, ARRAY[last_key]);
  -- Loops, since only an assignment writes into an array in place.
  FOREACH v_bonus IN ARRAY bonuses LOOP
    v_keys := v_bonus.keys;
    v_lifts := v_bonus.lifts;
    v_factor := v_bonus.factor;
    FOR v_place IN 1..cardinality(v_keys) LOOP
      v_sums[v_keys[v_place]] := v_sums[v_keys[v_place]] + v_lifts[v_place] * v_factor;
    END LOOP;
  END LOOP;
  RETURN v_sums;
END $$;
