-- What ties a title that is shown to one of the caller's own. Each tie is true of that pair alone.

-- The lead of two titles that are related, though not alike.
CREATE OR REPLACE FUNCTION taste._related() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN -2;

-- Each title's few likest among `own`. `lead` is how far the pair stands out among the catalogue's titles for it.
CREATE OR REPLACE FUNCTION taste._likest(request taste._request, item_ids text[], own text[])
RETURNS TABLE (place int, item_id text, cited text, lead float8, appeal float8, gap int, genre_cosine float8,
               shares_audience boolean, is_packed boolean,
               are_companions boolean, traits int[], own_traits int[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH seen AS MATERIALIZED (
    SELECT f.*, (s.place * 0.02 + CASE WHEN f.together_on IS NULL THEN 0 ELSE 2 END)::float8 AS behind
    FROM unnest(own) WITH ORDINALITY s (id, place), taste._facets(request, id) f
  )
  SELECT s.place::int, shown.item_id, o.item_id, o.likeness - usual.bar, o.appeal, o.gap,
         inner_product(o.genres, shown.genres), inner_product(o.audience, shown.audience) > 0.5,
         shown.pack_number + o.pack_number > 0,
         (o.together_on IS NULL OR o.genres IS NULL) AND (
           SELECT o.title_key = ANY (companion_keys)
           FROM taste._links_of((request).server_id, (request).fold, shown.title_key)),
         shown.traits, o.traits
  FROM (SELECT * FROM unnest(item_ids) WITH ORDINALITY s (id, place) WHERE id IS NOT NULL OFFSET 0) s,
       taste._facets(request, id) shown,
  LATERAL (
    SELECT taste._standing_out((request).space.titles, shown.genres, (
      SELECT mean_genres FROM taste._catalogues WHERE server_id = (request).server_id)) AS bar
    OFFSET 0) usual, -- each of these is worked out once, not once for each use
  LATERAL (
    -- Among equals the latest is cited, and a family night last.
    SELECT *, likeness - behind + coalesce(100 - gap, 0) AS appeal FROM (
      SELECT item_id, title_key, together_on, pack_number, genres, audience, traits, behind,
             CASE WHEN part < shown.part AND story = shown.story THEN shown.part - part END AS gap,
             coalesce(nullif(1 - (content <=> shown.content), 'NaN'), 0) / taste._content_spread() + taste._kinship(
               inner_product(genres, shown.genres), inner_product(trait_vector, shown.trait_vector),
               inner_product(audience, shown.audience)) AS likeness
      FROM seen OFFSET 0) measured
    WHERE (likeness > usual.bar + taste._related() OR gap > 0 OR genres IS NULL AND likeness > 1
           OR cardinality(own) = 1)
      AND item_id <> shown.item_id
    ORDER BY appeal DESC LIMIT 4) o
$$;

-- The most telling of the people and tags that two titles share: a leading person, or else a rare tag. Of rare
-- tags the commonest names a theme, where the rarest names a prop.
CREATE OR REPLACE FUNCTION taste._telling_label(request taste._request, item text, traits int[], own_traits int[])
RETURNS TABLE (role text, label text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT role, btrim(label)
  FROM taste._item((request).server_id, item) i, taste._labels(i.people, i.tags, NULL, NULL) l,
    LATERAL (SELECT titles FROM taste._traits t
             WHERE t.trait = l.trait AND t.server_id = (request).server_id OFFSET 0) t
  WHERE traits && own_traits AND l.trait = ANY (own_traits) AND length(label) <= 30
    AND CASE role WHEN 'person' THEN place <= 4
                  ELSE titles BETWEEN (request).space.titles / 300 AND greatest((request).space.titles / 70, 5) END
  ORDER BY role, CASE role WHEN 'person' THEN place ELSE -titles END, label LIMIT 1
$$;

-- Each title's true claims that cite one of `own`, the most telling first. For a user, a shared person or tag says more
-- than likeness does. Beside an example, being like it is the point.
CREATE OR REPLACE FUNCTION taste._grounds(request taste._request, item_ids text[], own text[], is_personal boolean)
RETURNS TABLE (place int, cause text, cited text, label text, is_next_part boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_shared constant float8 := 0.35; -- the genre cosine of titles that share more than a common genre
  v_same constant float8 := 0.7;    -- and of those that are much the same
  v_near constant float8 := taste._related();
BEGIN
  RETURN QUERY
  SELECT p.place, cause, cited, l.label, gap = 1
  FROM taste._likest(request, item_ids, own) p
  LEFT JOIN LATERAL (SELECT * FROM taste._telling_label(request, p.item_id, p.traits, p.own_traits)
                     WHERE p.lead > v_near AND p.traits[1] < taste._rating_trait(0)) l ON true,
  LATERAL (
    -- The built-in vectors are made of the same labels, so one shared label, such as a city, would count twice.
    SELECT genre_cosine > v_shared AS shares_genre, lead > 0 AND (genre_cosine IS NULL OR genre_cosine >= v_same
      OR genre_cosine > v_shared AND (NOT (request.space).builtin OR shares_audience IS TRUE OR gap > 0 IS TRUE
        OR (SELECT count(*) > 1 FROM unnest(p.traits) trait
            WHERE trait = ANY (p.own_traits) AND trait < taste._rating_trait(0)))) AS is_alike
    OFFSET 0) judged,
  LATERAL (
    SELECT CASE WHEN gap > 0 AND (is_personal OR NOT is_alike) THEN 'sequel'
                WHEN is_alike AND NOT is_personal THEN 'similar'
                WHEN l.role = 'person' OR l.role = 'tag' AND is_alike THEN l.role
                WHEN is_packed AND shares_audience AND shares_genre IS NULL THEN 'elsewhere'
                WHEN is_alike THEN 'because'
                WHEN are_companions AND (lead > v_near AND shares_genre OR shares_genre IS NULL) THEN 'together'
                WHEN is_packed AND shares_audience AND lead > v_near AND shares_genre THEN 'elsewhere'
                WHEN genre_cosine > 0 AND NOT is_personal THEN 'genre' END AS cause OFFSET 0) claim
  WHERE cause IS NOT NULL
  ORDER BY p.place, appeal + CASE cause WHEN 'similar' THEN 50 WHEN 'person' THEN 3 WHEN 'tag' THEN 1
    ELSE 0 END DESC, cited;
END $$;
