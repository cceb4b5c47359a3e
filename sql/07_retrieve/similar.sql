-- Titles like one title: its nearest by vector and genre, its companions, and those with its traits or in its story.
-- Each scores its cosine, plus its kinship and co-watching in the same unit.
CREATE OR REPLACE FUNCTION taste._similar(request taste._request, seed taste._seed, depth int, source text)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_strong constant float8 := 0.2;        -- the cosine between two titles that many people watch together
  v_usual_spread constant float8 := 0.13; -- some models' cosines all lie much closer together than this
  v_audience_gain constant float8 := 0.3; -- an item vector holds its audience at about ten times unit length
  v_server int := request.server_id;
  v_among text[] := taste._among(request, depth);
  v record;
  v_titles text[];
BEGIN
  SELECT f.*, l.companion_keys, l.companion_weights, coalesce(c.mean_cosine, 0) AS mean,
         greatest(c.cosine_spread, 0.02) AS spread,
         (request.config -> 'cowatch_weight')::float8 * least(nullif(c.cosine_spread, 0) / v_usual_spread, 1) AS cowatch
  INTO v FROM taste._facets(request, seed.item_id) f
  LEFT JOIN taste._links_of(v_server, request.fold, f.title_key) l ON true
  LEFT JOIN taste._catalogues c ON c.server_id = v_server;

  v_titles := taste._shortlist(
    request, seed.embedding, depth, v_among, taste._scaled(v.genres::vector, v.spread / taste._genre_spread()),
    taste._scaled(v.audience::vector, v.spread * v_audience_gain));
  IF v_titles IS NOT NULL AND v_among IS NULL THEN
    v_titles := taste._with_kin(request, v_titles, v.companion_keys || v.story, v.traits, v.trait_weights);
  END IF;
  RETURN ARRAY(
    WITH scored AS MATERIALIZED (
      SELECT c.item_id, cosine, coalesce(cosine, v.mean)
             + v.spread * taste._kinship(genre_cosine, inner_product(f.trait_vector, v.trait_vector),
                                         inner_product(f.audience, v.audience))
             + v.cowatch * least(coalesce(v.companion_weights[array_position(v.companion_keys, f.title_key)], 0)
                                 / v_strong, 1) * least(0.1 + genre_cosine, 1) AS score
      FROM (SELECT item_id, taste._cosine(embedding, seed.embedding) AS cosine
            FROM taste._vectors_among(request, v_titles) OFFSET 0) c -- worked out once, not once for each use
      LEFT JOIN LATERAL (SELECT t.*, own.audience, inner_product(t.genres, v.genres) AS genre_cosine
                         FROM taste._title(v_server, c.item_id) t
                         LEFT JOIN taste._item_vector(v_server, request.fold, c.item_id) own ON true) f ON true
    )
    SELECT taste._as_candidate(item_id, score, source, cosine) FROM scored ORDER BY score DESC, item_id LIMIT depth);
END $$;

-- A shortlist, with the titles that have some keys, and those that share the most of some traits.
CREATE OR REPLACE FUNCTION taste._with_kin(
  request taste._request, shortlist text[], keys int[], traits int[], trait_weights real[])
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 30; -- each costs the read of a vector
BEGIN
  RETURN ARRAY(
    WITH sharing AS (
      SELECT title_key FROM unnest(traits, trait_weights) own (trait, weight), LATERAL (
        SELECT unnest(title_keys) AS title_key, unnest(weights) AS weight FROM taste._traits t
        WHERE t.trait = own.trait AND t.server_id = request.server_id) held
      GROUP BY 1 ORDER BY sum(own.weight * held.weight) DESC, 1 LIMIT v_most
    )
    SELECT unnest(shortlist)
    UNION SELECT t.item_id FROM unnest(keys || ARRAY(TABLE sharing)) key,
      taste._title_by_key(request.server_id, key) t);
END $$;

-- Some titles with their vectors, in order.
CREATE OR REPLACE FUNCTION taste._seeds(request taste._request, item_ids text[]) RETURNS taste._seed[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (id, embedding)::taste._seed
    FROM unnest(item_ids) id, taste._live_vector(request.server_id, (request.space).builtin, id));
END $$;

-- The request, in the built-in embedder's space if the server's model has placed none of these titles.
CREATE OR REPLACE FUNCTION taste._in_space_of(request taste._request, item_ids text[]) RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF NOT (request.space).builtin AND NOT EXISTS (
    SELECT FROM unnest(item_ids) id, taste._vector_of(request.server_id, false, id)) THEN
    request.space := (true, NULL, (request.space).titles, (request.space).kinds)::taste._space;
  END IF;
  RETURN request;
END $$;
