-- What ties a title that is shown to the user's own. Each tie is true of that pair alone.

-- Whether a row of this source was chosen by the user's own titles.
CREATE OR REPLACE FUNCTION _taste.is_personal(source text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN source IN ('auto', 'taste', 'neighbors');

-- For each row that has no reason yet, the three of the user's titles that lift it most, and what the two share.
-- A user vector is a sum of cues, so a title's cue times the row's item vector is exactly what it adds to the score.
CREATE OR REPLACE FUNCTION _taste.lifters(
  request _taste.request, page _taste.candidate[], user_vector _taste.user_vector, own _taste.remembered[])
RETURNS TABLE (place int, item_id text, cited text, lift float8, gap int, is_alike boolean, shares_genre boolean,
               shares_audience_elsewhere boolean, are_companions boolean, traits int[], own_traits int[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 0.35::float8 AS genre_cosine, -- more than one common genre gives
           0.5::float8 AS audience_cosine,
           2::float8 AS least_score      -- that the row would have, if every title lifted it as this one does
  ), seen AS MATERIALIZED (
    SELECT o.title_key, o.pull, o.pull * (user_vector).trait_gain AS trait_pull,
           least_score * o.pull / (SELECT sum(pull) FROM unnest((user_vector).titles)) AS least_lift,
           f.cue::vector, f.trait_vector, o.part, o.story, o.is_shared, f.pack_number, o.item_id, f.content, f.genres,
           f.audience, f.traits
    FROM rules, unnest(own) o, _taste.facets(request, o.item_id) f
  ), shown AS MATERIALIZED (
    SELECT c.ordinality::int AS place, f.title_key, f.item_id, f.story, f.part, f.pack_number, f.content, f.genres,
           f.audience, f.traits, f.trait_vector, f.companion_keys,
           (f.vector::vector - (SELECT centre FROM _taste.centre(request))) * (user_vector).gains AS gained
    FROM unnest(page) WITH ORDINALITY c, _taste.facets(request, c.item_id) f
    WHERE c.cause IS NULL AND _taste.is_personal(c.source)
  ), direct AS MATERIALIZED (
    -- The bonuses that come from one title: its links, and the next part of its story.
    SELECT keys, lifts, from_key, factor FROM unnest((user_vector).bonuses) WHERE from_key IS NOT NULL
  )
  SELECT shown.place, shown.item_id, o.item_id, o.lift,
         CASE WHEN o.part < shown.part AND o.story = shown.story THEN shown.part - o.part END,
         _taste.are_alike(nullif(1 - (o.content <=> shown.content), 'NaN'), inner_product(o.genres, shown.genres),
                          inner_product(o.trait_vector, shown.trait_vector), inner_product(o.audience, shown.audience),
                          (request).space.builtin, (request).space.titles),
         inner_product(o.genres, shown.genres) > genre_cosine,
         num_nulls(o.pack_number, shown.pack_number, (request).pack_id) = 0
           AND inner_product(o.audience, shown.audience) > audience_cosine,
         (NOT o.is_shared OR o.genres IS NULL) AND o.title_key = ANY (shown.companion_keys),
         shown.traits, o.traits
  FROM rules, shown, LATERAL (
    SELECT array_agg(from_key) AS from_keys, array_agg(lifts[at] * factor) AS lifts
    FROM direct, LATERAL (SELECT array_position(keys, shown.title_key) AS at) found WHERE at IS NOT NULL
  ) bonus, LATERAL (
    SELECT *, pull * inner_product(cue, gained) + coalesce(bonus.lifts[array_position(from_keys, title_key)], 0)
              + coalesce(trait_pull * inner_product(trait_vector, shown.trait_vector), 0) AS lift
    FROM seen WHERE item_id <> shown.item_id ORDER BY lift DESC LIMIT 3) o
  WHERE o.lift > o.least_lift OR o.title_key = ANY (from_keys)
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
  request _taste.request, page _taste.candidate[], user_vector _taste.user_vector, own _taste.remembered[])
RETURNS TABLE (place int, based_on text[], cause text, cited text, label text, is_next_part boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH labelled AS (
    SELECT *, CASE WHEN (is_alike OR shares_genre IS NOT FALSE) AND traits[1] < _taste.rating_trait(0)
                        AND traits && own_traits
                   THEN (SELECT ARRAY[role, label] FROM _taste.telling_label(request, item_id, own_traits)) END AS told
    FROM _taste.lifters(request, page, user_vector, own) OFFSET 0 -- worked out once, not once for each use
  ), claims AS (
    SELECT *, array_agg(cited) OVER of_row AS based_on,
           CASE WHEN gap > 0 THEN 'sequel'
                WHEN told[1] = 'person' OR told[1] = 'tag' AND is_alike THEN told[1]
                WHEN is_alike THEN 'because'
                WHEN are_companions AND shares_genre IS NOT FALSE THEN 'together'
                WHEN shares_audience_elsewhere AND shares_genre IS NOT FALSE THEN 'elsewhere' END AS cause
    FROM labelled
    WINDOW of_row AS (
      PARTITION BY place ORDER BY lift DESC, cited ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
  )
  SELECT place, based_on, cause, cited, told[2], gap = 1 FROM claims
  ORDER BY place, array_position('{sequel, person, tag, because, together, elsewhere}', cause), gap, lift DESC, cited
$$;
