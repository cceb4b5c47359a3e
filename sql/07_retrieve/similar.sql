-- Titles like one title. Each scores its cosine, plus its kinship and co-watching in the same unit.
CREATE OR REPLACE FUNCTION _taste.similar(request _taste.request, seed _taste.seed, depth int, source text)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_usual_spread constant float8 := 0.13; -- some models' cosines all lie much closer together than this
  v_sure_share constant float8 := 0.3;    -- of a shortlist, whose rest makes up for its rough scores
  v_target vector := seed.embedding;
  v record;
  v_titles text[];
BEGIN
  SELECT f.genres, f.trait_vector, f.audience, l.companion_keys, l.companion_weights, own.*,
         ARRAY(SELECT t FROM _taste.kinship_terms(request, f, l, cowatch / spread) t) AS terms
  INTO v FROM _taste.facets(request, seed.item_id) f
  LEFT JOIN _taste.links_of(request.server_id, request.fold, f.title_key) l ON true
  LEFT JOIN _taste.catalogues c ON c.server_id = request.server_id, LATERAL (
    SELECT coalesce(c.mean_cosine, 0) AS mean, _taste.cosine_spread(c.cosine_spread) AS spread,
           (request.config -> 'cowatch_weight')::float8 * least(nullif(c.cosine_spread, 0) / v_usual_spread, 1)
             AS cowatch) own;

  v_titles := _taste.shortlist(request, v_target, depth * 2::bigint, v_sure_share, request.among, v.terms);
  RETURN ARRAY(
    SELECT _taste.as_candidate(item_id, score, source, cosine) FROM (
      SELECT c.item_id, cosine, coalesce(cosine, v.mean)
             + v.spread * _taste.kinship_gain() * _taste.kinship(
                 genre_cosine, inner_product(f.trait_vector, v.trait_vector), inner_product(f.audience, v.audience))
             + v.cowatch * _taste.companionship(v.companion_weights[array_position(v.companion_keys, f.title_key)])
                         * _taste.crowd_trust(genre_cosine) AS score
      FROM (SELECT item_id, _taste.cosine(embedding, v_target) AS cosine
            FROM _taste.vectors_among(request, v_titles) OFFSET 0) c -- worked out once, not once for each use
      LEFT JOIN LATERAL (SELECT *, inner_product(genres, v.genres) AS genre_cosine
                         FROM _taste.item_vector(request.server_id, request.fold, c.item_id)) f ON true
      ORDER BY score DESC, item_id LIMIT depth) best);
END $$;

CREATE OR REPLACE FUNCTION _taste.like_title(request _taste.request, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN _taste.similar(request, (_taste.seeds(request, request.examples))[1], depth, 'similar');
END $$;

-- Among the titles that are worth comparing, the cosine varies more than among all, so the other measures gain on it.
CREATE OR REPLACE FUNCTION _taste.kinship_gain() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1.4;

-- From 0 to 1, for two titles that this share of their viewers watch together. A fifth is as strong as it gets.
CREATE OR REPLACE FUNCTION _taste.companionship(cosine real) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN least(coalesce(cosine, 0) / 0.2::float8, 1);

-- Terms that stand in for a title's kinship and co-watching in a scan.
CREATE OR REPLACE FUNCTION _taste.kinship_terms(
  request _taste.request, seed _taste.item_vectors, links _taste.links, cowatch float8)
RETURNS SETOF _taste.term
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT (_taste.as_term(signal, start, _taste.scaled(block::vector, gain * _taste.kinship_gain()), 0)).*
  FROM (VALUES ('traits', (seed).genres, 1 / _taste.genre_spread()),
               -- An item vector holds its audience at about ten times unit length.
               (CASE WHEN (request).pack_id IS NULL THEN 'sequence' ELSE 'pack' END, (seed).audience, 0.35)
       ) own (signal, block, gain) JOIN _taste.blocks USING (signal)
  WHERE server_id = (request).server_id AND fold = (request).fold AND block IS NOT NULL
  UNION ALL
  SELECT 'kin', NULL, NULL, NULL, array_agg(title_key), array_agg(bonus::real), 1
  FROM (SELECT unnest((links).companion_keys), cowatch * _taste.companionship(unnest((links).companion_weights))
        UNION ALL
        SELECT unnest(title_keys), _taste.kinship_gain() * _taste.kinship(NULL, own.weight * unnest(weights), NULL)
        FROM unnest((seed).traits, (seed).trait_weights) own (trait, weight),
             _taste.trait((request).server_id, own.trait)) kin (title_key, bonus)
  HAVING count(*) > 0
$$;

-- Some titles with their vectors, in order.
CREATE OR REPLACE FUNCTION _taste.seeds(request _taste.request, item_ids text[]) RETURNS _taste.seed[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (id, embedding)::_taste.seed
    FROM unnest(item_ids) id, _taste.live_vector(request.server_id, (request.space).builtin, id));
END $$;

-- The request, in the built-in embedder's space if the server's model has placed none of these titles.
CREATE OR REPLACE FUNCTION _taste.in_space_of(request _taste.request, item_ids text[]) RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF NOT (request.space).builtin AND NOT EXISTS (
    SELECT FROM unnest(item_ids) id, _taste.vector_of(request.server_id, false, id)) THEN
    request.space := (true, NULL, (request.space).titles, (request.space).kinds)::_taste.space;
  END IF;
  RETURN request;
END $$;
