-- What ties a title that is shown to the user's own. Each tie is true of that pair alone.

-- Whether a row of this source was chosen by the user's own titles.
CREATE OR REPLACE FUNCTION _taste.is_personal(source text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN source IN ('auto', 'taste', 'neighbors');

-- For each row that has no reason yet, the three of the user's titles that lift it most, as places in `own`, strongest
-- first. A user vector is a sum of cues, so a title's cue times the row's item vector is what it adds to the score.
CREATE OR REPLACE FUNCTION _taste.lifters(
  request _taste.request, page _taste.candidate[], user_vector _taste.user_vector, own _taste.citable[])
RETURNS TABLE (place int, lifters int[], item_id text, part int, pack_number int, story int[], traits int[],
               genres halfvec, content halfvec, audience halfvec, trait_vector sparsevec, companion_keys int[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 0.75::float8 AS least_score -- that the row would have, if every title lifted it as one that counts does
  ), cues AS MATERIALIZED (
    SELECT ordinality::int AS place, title_key, pull, pull * (user_vector).trait_gain AS trait_pull,
           least_score * pull / (user_vector).pull AS least_lift, cue::vector, trait_vector
    FROM rules, unnest(own) WITH ORDINALITY
  ), direct AS MATERIALIZED (
    -- The bonuses that come from one title: its links, and the next part of its story.
    SELECT keys, lifts, from_key, factor FROM unnest((user_vector).bonuses) WHERE from_key IS NOT NULL
  ), shown AS (
    SELECT c.ordinality::int AS place, f.*,
           (f.vector::vector - (SELECT centre FROM _taste.centre(request))) * (user_vector).gains AS gained
    FROM unnest(page) WITH ORDINALITY c, _taste.facets(request, c.item_id) f
    WHERE c.cause IS NULL AND _taste.is_personal(c.source) OFFSET 0 -- worked out once, not once for each use
  )
  SELECT place, ARRAY(
           SELECT place FROM (
             SELECT place, title_key, least_lift, pull * inner_product(cue, gained)
                      + coalesce(bonus.lifts[array_position(bonus.from_keys, title_key)], 0)
                      + coalesce(trait_pull * inner_product(trait_vector, shown.trait_vector), 0) AS lift
             FROM cues ORDER BY lift DESC LIMIT 3) best
           WHERE (lift > least_lift OR title_key = ANY (bonus.from_keys))
             AND (title_key = shown.title_key) IS NOT TRUE),
         item_id, part, pack_number, story, traits, genres, content, audience, trait_vector, companion_keys
  FROM shown, LATERAL (
    SELECT array_agg(from_key) AS from_keys, array_agg(lifts[array_position(keys, shown.title_key)] * factor) AS lifts
    FROM direct WHERE shown.title_key = ANY (keys)) bonus
$$;

-- The most telling of the people and tags that two titles share: a leading person, or else a rare tag. Of rare
-- tags the commonest names a theme, where the rarest names a prop.
CREATE OR REPLACE FUNCTION _taste.telling_label(request _taste.request, item text, own_traits int[])
RETURNS TABLE (role text, label text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT role, btrim(label)
  FROM _taste.item((request).server_id, item) i, _taste.labels(i.people, i.tags, NULL, NULL) l,
    LATERAL (SELECT titles FROM _taste.traits t
             WHERE t.trait = l.trait AND t.server_id = (request).server_id OFFSET 0) t
  WHERE l.trait = ANY (own_traits) AND length(label) <= 30
    AND CASE role WHEN 'person' THEN place <= 4
                  ELSE titles BETWEEN (request).space.titles / 300 AND greatest((request).space.titles / 70, 5) END
  ORDER BY role, CASE role WHEN 'person' THEN place ELSE -titles END, label LIMIT 1
$$;

-- What can truly be said of each row and each title that lifts it, the most telling first. `cause` is NULL where
-- nothing can.
CREATE OR REPLACE FUNCTION _taste.grounds(
  request _taste.request, page _taste.candidate[], user_vector _taste.user_vector, own _taste.citable[])
RETURNS TABLE (place int, based_on text[], cause text, cited text, label text, is_next_part boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 0.35::float8 AS genre_cosine, -- more than one common genre gives
           0.5::float8 AS audience_cosine
  ), pairs AS (
    SELECT *, own[lifters[turn]] AS o
    FROM (SELECT *, generate_subscripts(lifters, 1) AS turn
          FROM (SELECT * FROM _taste.lifters(request, page, user_vector, own) OFFSET 0) shown) turns
    OFFSET 0 -- here and below: worked out once, not once for each use
  ), compared AS (
    SELECT place, turn, lifters, item_id, (o).item_id AS cited, traits, (o).traits AS own_traits, (o).is_had,
           (o).is_liked,
           CASE WHEN (o).part < part AND (o).story = story THEN part - (o).part END AS gap,
           _taste.are_alike(1 - ((o).content <=> content), inner_product((o).genres, genres),
                            inner_product((o).trait_vector, trait_vector), inner_product((o).audience, audience),
                            (request).space.builtin, (request).space.titles) AS is_alike,
           (inner_product((o).genres, genres) > genre_cosine) IS NOT FALSE AS is_related,
           (NOT (o).is_shared OR genres IS NULL) AND (o).title_key = ANY (companion_keys) AS are_companions,
           num_nulls((o).pack_number, pack_number, (request).pack_id) = 0
             AND inner_product((o).audience, audience) > audience_cosine AS shares_audience_elsewhere
    FROM rules, pairs OFFSET 0
  ), labelled AS (
    SELECT *, CASE WHEN (is_alike OR is_related) AND traits[1] < _taste.rating_trait(0) AND traits && own_traits
                   THEN (SELECT ARRAY[role, label] FROM _taste.telling_label(request, item_id, own_traits)) END AS told
    FROM compared OFFSET 0
  ), claims AS (
    SELECT *, CASE WHEN gap > 0 THEN 'sequel'
                   WHEN told[1] = 'person' OR told[1] = 'tag' AND is_alike THEN told[1]
                   WHEN is_alike THEN 'because'
                   WHEN are_companions AND is_related THEN 'together'
                   WHEN shares_audience_elsewhere AND is_related THEN 'elsewhere' END AS cause
    FROM labelled
  )
  SELECT place,
         array_remove(ARRAY[(own[lifters[1]]).item_id, (own[lifters[2]]).item_id, (own[lifters[3]]).item_id], NULL),
         CASE WHEN cause <> 'because' OR is_had THEN cause
              WHEN cause = 'because' THEN CASE WHEN is_liked THEN 'because_liked' ELSE 'because_viewed' END END,
         cited, told[2], gap = 1
  FROM claims WHERE cause IS NOT NULL OR turn = 1
  ORDER BY place, array_position('{sequel, person, tag, because, together, elsewhere}', claims.cause), gap, turn
$$;
