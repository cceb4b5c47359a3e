-- Content, genre and era: signals that every title has, standardised over a sample of the catalogue.
CREATE OR REPLACE FUNCTION taste._add_dense_signals(query taste._query, server int) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_terms taste._term[] := query.terms;
  v_genre vector;
  v_years vector;
BEGIN
  -- Titles outside every interest, bounces and dislikes among them, count toward each.
  WITH sums AS MATERIALIZED (
    SELECT interest, sum(taste._scaled(content::vector, weight)) AS total FROM unnest(v_terms) WHERE content IS NOT NULL GROUP BY interest
  ), interests AS MATERIALIZED (
    SELECT place, taste._plus((SELECT total FROM sums WHERE interest = place), (SELECT total FROM sums WHERE interest IS NULL)) AS total
    FROM generate_series(1, (SELECT coalesce(max(interest), 1) FROM sums)) place
  ), evened AS (
    -- Most of the way to equal lengths, so that a lesser interest still reaches the head of a large catalogue.
    SELECT *, vector_norm(total) ^ 0.75 * (max(vector_norm(total)) OVER ()) ^ 0.25 AS length FROM interests
  )
  SELECT array_agg(CASE WHEN length > 1e-13 THEN taste._scaled(total, 1 / length)::halfvec END ORDER BY place), array_agg(nullif(length, 0) ORDER BY place)
  INTO query.interests, query.content_lengths FROM evened;

  v_genre := (SELECT sum(taste._scaled(genre::vector, recent)) FROM unnest(v_terms) WHERE recent > 0 AND genre IS NOT NULL);
  query.genre := l2_normalize(v_genre)::halfvec;
  query.genre_length := nullif(vector_norm(v_genre), 0);

  SELECT avg(content), taste._scale((query.weights -> 'content')::float8, var_pop(content)),
         avg(genre), taste._scale((query.weights -> 'genre')::float8, var_pop(genre))
  INTO query.content_mean, query.content_scale, query.genre_mean, query.genre_scale
  FROM (SELECT taste._affinity(s.content, (SELECT query.interests[1]), (SELECT query.interests[2]), (SELECT query.interests[3]),
                               (SELECT query.interests[4])) AS content,
               inner_product(s.genre, (SELECT query.genre)) AS genre
        FROM (SELECT unnest(sample_content) AS content, unnest(sample_genre) AS genre FROM taste._catalogues WHERE server_id = server) s
        OFFSET 0) sampled;

  v_years := (
    SELECT ('{' || string_agg(era || ':' || recent::real, ',') || '}/160')::sparsevec::vector
    FROM (SELECT era, sum(recent) AS recent FROM unnest(v_terms) WHERE era IS NOT NULL AND recent > 1e-9 GROUP BY era) years);
  WITH eras AS MATERIALIZED (
    SELECT titles, inner_product(kernel, v_years) AS liking
    FROM (SELECT unnest(era_counts) AS titles, unnest(era_kernels) AS kernel FROM taste._catalogues WHERE server_id = server) e
  ), spread AS MATERIALIZED (
    SELECT sum(titles * liking) / sum(titles) AS mean,
           taste._scale((query.weights -> 'era')::float8, sum(titles * liking ^ 2) / sum(titles) - (sum(titles * liking) / sum(titles)) ^ 2) AS scale
    FROM eras
  )
  SELECT ARRAY(SELECT coalesce((liking - mean) * scale, 0)::real FROM eras), scale INTO query.era, query.era_scale FROM spread;
  RETURN (query);
END $$;
