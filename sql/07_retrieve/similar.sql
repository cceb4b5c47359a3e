-- The titles that are worth comparing with one title: the best by a scan that stands in for their likeness.
CREATE OR REPLACE FUNCTION _taste.worth_comparing(
  request _taste.request, target vector, own _taste.item_vectors, links _taste.links, depth int)
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_surplus constant float8 := 1.8;    -- makes up for the scan's rough scores
  v_sure_share constant float8 := 0.3; -- of the shortlist
  v_audience_length constant float8 := 10; -- a little under that of the audience in an item vector
  v_cowatch float8 := (request.config -> 'cowatch_weight')::float8;
  v_keys int[];
  v_bonuses real[];
BEGIN
  SELECT array_agg(title_key), array_agg(bonus) INTO v_keys, v_bonuses
  FROM (SELECT unnest(links.companion_keys), _taste.by_crowd(v_cowatch, NULL, unnest(links.companion_weights), NULL)
        UNION ALL
        SELECT unnest(title_keys), _taste.by_labels(shared.weight * unnest(weights), NULL)
        FROM unnest(own.traits, own.trait_weights) shared (trait, weight), _taste.trait(request.server_id, shared.trait)
        UNION ALL
        SELECT unnest(own.story), _taste.by_story(true)) lifted (title_key, bonus);
  RETURN _taste.shortlist(
    request, target, (depth * v_surplus)::bigint, v_sure_share, request.among,
    ARRAY['traits', CASE WHEN request.pack_id IS NULL THEN 'sequence' ELSE 'pack' END],
    ARRAY[_taste.scaled(own.genres::vector, _taste.by_genres(1, 0)),
          _taste.scaled(own.audience::vector, _taste.by_crowd(v_cowatch, 1, NULL, NULL) / v_audience_length)],
    v_keys, v_bonuses);
END $$;

-- Titles by their likeness to a seed, which is by default the request's example. Each has its reason, and those that
-- are not alike have the source `filler`. A score is in the unit of a cosine.
CREATE OR REPLACE FUNCTION _taste.similar(request _taste.request, depth int, seed _taste.seed DEFAULT NULL)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_seed _taste.seed := coalesce(seed, (_taste.seeds(request, request.examples))[1]);
  v_target vector := v_seed.embedding;
  v_sureness float8 := request.viewers / (request.viewers + 15::float8); -- a household watches all sorts together
  v_cowatch float8 := (request.config -> 'cowatch_weight')::float8;
  v_alike_from float8 := _taste.alike_from((request.space).titles);
  v_own _taste.item_vectors;
  v_links _taste.links;
  v_plot record;
  v_titles text[];
  v record;
BEGIN
  SELECT * INTO v_own FROM _taste.facets(request, v_seed.item_id);
  SELECT * INTO v_links FROM _taste.links_of(v_server, request.fold, v_own.title_key);
  SELECT coalesce(c.mean_cosine, 0) AS mean, _taste.cosine_spread(c.cosine_spread) AS spread,
         inner_product(v_own.genres, c.mean_genres) AS usual_genres,
         j.hidden_by IS NULL AS is_citable
  INTO v FROM _taste.verdict(request, v_seed.item_id) j LEFT JOIN _taste.catalogues c ON c.server_id = v_server;
  v_plot := _taste.plot_of(request, v_seed.item_id);
  v_titles := _taste.worth_comparing(request, v_target, v_own, v_links, depth);

  RETURN ARRAY(
    WITH compared AS MATERIALIZED (
      SELECT item_id, _taste.cosine(embedding, v_target) AS cosine FROM _taste.vectors_among(request, v_titles)
    ), counts AS MATERIALIZED (
      SELECT c.item_id, cosine, genre_cosine,
             CASE WHEN (request.space).builtin
                  THEN _taste.borne_out(closeness, v_plot.words, v_plot.gains, v_plot.by_chance, v_server, c.item_id)
                  ELSE closeness END AS plot,
             _taste.by_genres(genre_cosine, v.usual_genres) AS genres,
             CASE WHEN f.traits && v_own.traits
                  THEN _taste.by_labels(inner_product(f.trait_vector, v_own.trait_vector),
                                        _taste.labels_shared(f.traits, v_own.traits))
                  ELSE 0 END + _taste.by_further_genres(f.genres, v_own.genres, genre_cosine) AS labels,
             _taste.by_crowd(
               v_cowatch, inner_product(f.audience, v_own.audience),
               v_links.companion_weights[array_position(v_links.companion_keys, f.title_key)] * v_sureness,
               genre_cosine) AS crowd,
             _taste.by_story(f.story = v_own.story) AS story
      FROM (SELECT *, coalesce((cosine - v.mean) / v.spread, 0) AS closeness FROM compared) c
      LEFT JOIN LATERAL (SELECT *, inner_product(genres, v_own.genres) AS genre_cosine
                         FROM _taste.item_vector(v_server, request.fold, c.item_id)) f ON true
    ), best AS (
      SELECT item_id, cosine, genre_cosine, _taste.likeness(plot, genres, labels, crowd, story) AS likeness
      FROM counts ORDER BY likeness DESC, item_id LIMIT depth
    )
    SELECT _taste.as_candidate(
             item_id, v.mean + v.spread * likeness, CASE WHEN is_alike THEN 'similar' ELSE 'filler' END, cosine,
             coalesce(cause, 'buried'), CASE WHEN cause IS NOT NULL THEN v_seed.item_id END)
    FROM best, LATERAL (SELECT likeness >= v_alike_from AS is_alike) judged, LATERAL (
      SELECT CASE WHEN NOT v.is_citable THEN NULL WHEN is_alike THEN 'similar' WHEN genre_cosine > 0 THEN 'genre' END
    ) reason (cause)
    ORDER BY likeness DESC, item_id);
END $$;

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
