-- How alike two titles are, as a sum of measures that are each in standard deviations between unrelated titles.

CREATE OR REPLACE FUNCTION taste._genre_spread() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 0.25;

CREATE OR REPLACE FUNCTION taste._content_spread() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 0.12;

-- What the measures compare, for one title.
CREATE OR REPLACE FUNCTION taste._facets(request taste._request, item text)
RETURNS TABLE (item_id text, title_key int, part int, together_on date, pack_number int, content halfvec,
               genres halfvec,
               trait_vector sparsevec, audience halfvec, traits int[], trait_weights real[], story int[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT t.item_id, t.title_key, t.part, v.together_on, CASE WHEN (request).pack_id IS NOT NULL THEN t.pack_number END,
         t.content, t.genres, t.trait_vector, v.audience, t.traits, t.trait_weights, t.story
  FROM taste._live_title((request).server_id, item, (request).config) t
  LEFT JOIN taste._item_vector((request).server_id, (request).fold, item) v ON true
$$;

-- What genres, traits and audiences add to the likeness of two titles' vectors, from the cosines of each.
-- People who watch one hit watch the other hits too, so an audience counts in full only beside a shared genre.
CREATE OR REPLACE FUNCTION taste._kinship(genres float8, traits float8, audience float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(genres, 0) / taste._genre_spread() + 8 * least(coalesce(traits, 0), 0.5)
     + greatest(audience, 0) * least(1 + 8 * genres, 4);

-- The likeness above which a title stands out among so many: about what chance gives the twentieth best of them. It is
-- lower for a title with no genres, since fewer measures add up to it.
CREATE OR REPLACE FUNCTION taste._standing_out(titles int, genres halfvec, mean_genres halfvec) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN sqrt(2 * ln(greatest(titles / 20::float8, 2))) * CASE WHEN genres IS NULL THEN 1 ELSE 2 END
     + coalesce(inner_product(genres, mean_genres), 0) / taste._genre_spread();
