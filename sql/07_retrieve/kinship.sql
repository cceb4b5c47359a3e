-- How alike two titles are, as a sum of measures that are each in standard deviations between unrelated titles.

CREATE OR REPLACE FUNCTION _taste.genre_spread() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 0.25;

CREATE OR REPLACE FUNCTION _taste.content_spread() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 0.12;

-- People who watch one hit watch the other hits too, so the crowd counts in full only beside a shared genre.
CREATE OR REPLACE FUNCTION _taste.crowd_trust(genre_cosine float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN least(0.25 + 2.5 * genre_cosine, 1);

-- What genres, traits and audiences add to the likeness of two titles' vectors, from the cosines of each. Traits count
-- up to a cosine of a half, which only the parts of one story pass.
CREATE OR REPLACE FUNCTION _taste.kinship(genres float8, traits float8, audience float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(genres, 0) / _taste.genre_spread() + 14 * least(coalesce(traits, 0), 0.5)
     + 5 * greatest(audience, 0) * _taste.crowd_trust(genres);

-- The likeness above which a title stands out among so many: about what chance gives the twentieth best of them. It is
-- lower for a title with no genres, since fewer measures add up to it.
CREATE OR REPLACE FUNCTION _taste.standing_out(titles int, genres halfvec, mean_genres halfvec) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN sqrt(2 * ln(greatest(titles / 20::float8, 2))) * CASE WHEN genres IS NULL THEN 1 ELSE 2.15 END
     + coalesce(inner_product(genres, mean_genres), 0) / _taste.genre_spread();
