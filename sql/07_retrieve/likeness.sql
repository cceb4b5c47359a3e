-- How alike two titles are. They can be alike on five counts: their plot, genres, labels, crowd and story. Each count
-- is measured in about the standard deviations between unrelated titles, and the plot is the cosine of their vectors.

-- By the cosine of their genres, beyond the one that this title has to any other. NULL where either has none.
CREATE OR REPLACE FUNCTION _taste.by_genres(cosine float8, usual float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 5.6 * (cosine - coalesce(usual, 0) / 2);

-- One genre is one count, but a second and a third that two titles share are further labels.
CREATE OR REPLACE FUNCTION _taste.by_further_genres(genres halfvec, other halfvec, cosine float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN cosine > 0
  THEN 0.5 * (bit_count(binary_quantize(genres) & binary_quantize(other)) - 1) * cosine * cosine ELSE 0 END;

-- By the cosine of their people, tags and age ratings, up to a half, which only the parts of one story pass. One shared
-- label counts for little however rare it is, since a director's films are of many kinds.
CREATE OR REPLACE FUNCTION _taste.by_labels(cosine float8, shared int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN least(20 * coalesce(cosine, 0), 10, CASE shared WHEN 0 THEN 0.5 WHEN 1 THEN 1.5 WHEN 2 THEN 4::float8 END);

CREATE OR REPLACE FUNCTION _taste.labels_shared(traits int[], other_traits int[]) RETURNS int
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_trait int;
  v_shared int := 0;
BEGIN
  -- A loop, since a statement for each pair would cost more than all the rest.
  FOREACH v_trait IN ARRAY traits LOOP
    v_shared := v_shared + (v_trait = ANY (other_traits) AND v_trait < _taste.rating_trait(0))::int;
  END LOOP;
  RETURN v_shared;
END $$;

-- By the cosine of their audiences, and the share of their viewers who watch the two together, of which a fifth is as
-- strong as it gets. People who watch one hit watch the other hits too, so it counts in full only beside a shared
-- genre.
CREATE OR REPLACE FUNCTION _taste.by_crowd(weight float8, audience float8, companionship float8, genres float8)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN weight * (13 * greatest(audience, 0) + 8 * least(coalesce(companionship, 0) / 0.2, 1))
     * least(0.25 + 2.5 * genres, 1);

CREATE OR REPLACE FUNCTION _taste.by_story(is_one_story boolean) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN is_one_story THEN 5 ELSE 0 END;

-- The likeness from which two titles are called similar. In a large catalogue it is about what chance would give
-- the twentieth best title.
CREATE OR REPLACE FUNCTION _taste.alike_from(titles int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN greatest(5, 2.3 * sqrt(2 * ln(greatest(titles / 20::float8, 1))));

-- The sum of the counts, but the strongest alone stays under 3.5: it counts in full only as far as the others support
-- it. Without genres there may be nothing but the plot to go by, so then that counts twice.
CREATE OR REPLACE FUNCTION _taste.likeness(plot float8, genres float8, labels float8, crowd float8, story float8)
RETURNS float8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_alone constant float8 := 3.5;
  v_sum float8 := plot + coalesce(genres, plot) + labels + crowd + story;
  v_strongest float8 := greatest(plot, genres, labels, crowd, story, 0);
BEGIN
  RETURN least(v_sum, v_alone * tanh(v_strongest / v_alone) + 2 * greatest(v_sum - v_strongest, 0));
END $$;

-- Whether two titles are alike, by the cosines of their item vectors' content, genres, traits and audiences. The
-- built-in vectors are made of the same genres and labels, so there only a part of the content counts.
CREATE OR REPLACE FUNCTION _taste.are_alike(
  content float8, genres float8, traits float8, audience float8, builtin boolean, titles int DEFAULT NULL)
RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _taste.likeness(
  CASE WHEN builtin THEN 4 ELSE 8 END * coalesce(nullif(content, 'NaN'), 0), _taste.by_genres(genres, 0.25),
  _taste.by_labels(traits * CASE WHEN builtin THEN 0.3 ELSE 1 END, NULL),
  _taste.by_crowd(weight => 0.5, audience => audience, companionship => NULL, genres => genres),
  story => 0) >= _taste.alike_from(titles);
