-- What ties a title that is shown to one of the caller's own. Each tie is true of that pair alone.

-- The lead of two titles that are related, though not alike.
CREATE OR REPLACE FUNCTION _taste.related() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN -2;

-- Each title's few likest among `own`. `lead` is how far the pair stands out among the catalogue's titles for it.
CREATE OR REPLACE FUNCTION _taste.likest(request _taste.request, page _taste.candidate[], own text[])
RETURNS TABLE (place int, item_id text, cited text, lead float8, appeal float8, gap int, genre_cosine float8,
               shares_audience boolean, is_packed boolean, are_companions boolean, traits int[], own_traits int[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH seen AS MATERIALIZED (
    SELECT f.part, f.story, f.content, f.genres, f.trait_vector, f.audience, f.item_id, f.title_key, f.pack_number,
           f.traits, f.together_on, s.place * 0.02::float8 + CASE WHEN f.together_on IS NULL THEN 0 ELSE 2 END AS behind
    FROM unnest(own) WITH ORDINALITY s (id, place), _taste.facets(request, id) f
  ), shown AS (
    SELECT c.ordinality AS place, f.*, _taste.standing_out((request).space.titles, f.genres, (
             SELECT mean_genres FROM _taste.catalogues WHERE server_id = (request).server_id)) AS bar
    FROM unnest(page) WITH ORDINALITY c, _taste.facets(request, c.item_id) f
    WHERE c.cause IS NULL AND c.source IN ('auto', 'taste', 'neighbors', 'similar', 'examples')
    OFFSET 0 -- here and below: worked out once, not once for each use
  )
  SELECT shown.place::int, shown.item_id, o.item_id, o.likeness - bar, o.appeal, o.gap,
         inner_product(o.genres, shown.genres), inner_product(o.audience, shown.audience) > 0.5,
         shown.pack_number + o.pack_number + (request).pack_id > 0,
         (o.together_on IS NULL OR o.genres IS NULL) AND o.title_key = ANY (shown.companion_keys),
         shown.traits, o.traits
  FROM shown, LATERAL (
    -- Among equals the latest is cited, and a family night last.
    SELECT *, likeness - behind + coalesce(100 - gap, 0) AS appeal FROM (
      SELECT item_id, title_key, together_on, pack_number, genres, audience, traits, behind,
             CASE WHEN part < shown.part AND story = shown.story THEN shown.part - part END AS gap,
             coalesce(nullif(1 - (content <=> shown.content), 'NaN'), 0) / _taste.content_spread() + _taste.kinship(
               inner_product(genres, shown.genres), inner_product(trait_vector, shown.trait_vector),
               inner_product(audience, shown.audience)) AS likeness
      FROM seen OFFSET 0) measured
    WHERE (likeness > bar + _taste.related() OR gap > 0 OR genres IS NULL AND likeness > 1 OR cardinality(own) = 1)
      AND item_id <> shown.item_id
    ORDER BY appeal DESC LIMIT 4) o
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

-- Each title's true claims that cite one of `own`, the most telling first. For a user, a shared person or tag says more
-- than likeness does. Beside an example, being like it is the point.
CREATE OR REPLACE FUNCTION _taste.grounds(
  request _taste.request, page _taste.candidate[], own text[], is_personal boolean)
RETURNS TABLE (place int, cause text, cited text, label text, is_next_part boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 0.35 AS shared, 0.85 AS same -- the genre cosines of titles that share more than a common genre, and most
  ), judged AS (
    -- The built-in vectors are made of the same labels, so one shared label, such as a city, would count twice.
    SELECT p.*, lead > _taste.related() AS is_near, genre_cosine > shared AS shares_genre,
           lead > 0 AND (genre_cosine IS NULL OR genre_cosine >= same OR genre_cosine > shared AND (
             NOT (request).space.builtin OR shares_audience IS TRUE OR gap > 0 IS TRUE
             OR (SELECT count(*) > 1 FROM unnest(p.traits) trait
                 WHERE trait = ANY (p.own_traits) AND trait < _taste.rating_trait(0)))) AS is_alike,
           CASE WHEN lead > _taste.related() AND p.traits[1] < _taste.rating_trait(0) AND p.traits && p.own_traits
                THEN (SELECT ARRAY[role, label] FROM _taste.telling_label(request, p.item_id, p.own_traits)) END AS told
    FROM rules, _taste.likest(request, page, own) p OFFSET 0
  ), claims AS (
    SELECT *, CASE WHEN gap > 0 AND (is_personal OR NOT is_alike) THEN 'sequel'
                   WHEN is_alike AND NOT is_personal THEN 'similar'
                   WHEN told[1] = 'person' OR told[1] = 'tag' AND is_alike THEN told[1]
                   WHEN is_packed AND shares_audience AND shares_genre IS NULL THEN 'elsewhere'
                   WHEN is_alike THEN 'because'
                   WHEN are_companions AND (is_near AND shares_genre OR shares_genre IS NULL) THEN 'together'
                   WHEN is_packed AND shares_audience AND is_near AND shares_genre THEN 'elsewhere'
                   WHEN genre_cosine > 0 AND NOT is_personal THEN 'genre' END AS cause
    FROM judged OFFSET 0
  )
  SELECT place, cause, cited, told[2], gap = 1 FROM claims WHERE cause IS NOT NULL
  ORDER BY place, appeal + CASE cause WHEN 'similar' THEN 50 WHEN 'person' THEN 3 WHEN 'tag' THEN 1 ELSE 0 END DESC,
           cited
$$;
