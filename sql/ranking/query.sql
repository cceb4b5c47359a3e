-- A history as the blend sees it. `recent` stresses the latest titles; `weight` is the profile's.
CREATE OR REPLACE FUNCTION taste._terms(request taste._request) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rate float8 := 1 / (request.config -> 'recent_span')::float8;
  v_floor float8 := (request.config -> 'recent_floor')::float8;
  v_near float8 := (request.config -> 'interest_min_similarity')::float8;
  v_terms taste._term[];
BEGIN
  v_terms := ARRAY(
    SELECT (w.item_id, t.title_key, w.place, w.weight, w.share * (taste._decay(w.place - 1, v_rate) + v_floor), NULL,
            -- A title whose vector changed since the refresh, or that is new, is projected now.
            CASE WHEN t.title_key IS NOT NULL AND w.item_id NOT IN (
                   SELECT item_id FROM taste._item_marks WHERE server_id = request.server_id AND (vector_cleared OR vector_replaced))
                 THEN t.content
                 WHEN t.title_key IS NULL THEN (
                   SELECT taste._project(v.embedding, c.axes)::halfvec
                   FROM taste._vector_of(request.server_id, (request.space).builtin, w.item_id) v, taste._catalogues c
                   WHERE c.server_id = request.server_id AND vector_dims(v.embedding) = vector_dims(c.axes[1])) END,
            t.genre, t.era, t.franchise)::taste._term
    FROM (SELECT item_id, weight, share, count(*) FILTER (WHERE share > 0) OVER (ORDER BY place ROWS UNBOUNDED PRECEDING) AS place
          FROM taste._weigh(request.history, request.config)) w
    LEFT JOIN LATERAL (SELECT * FROM taste._titles WHERE server_id = request.server_id AND item_id = w.item_id OFFSET 0) t ON true);
  -- Tight groups first. Short texts share too few words to form any, so there the genres get a try; elsewhere looser groups do.
  RETURN coalesce(taste._label_interests(v_terms, v_near, by_genre => false),
                  CASE WHEN (request.space).builtin THEN taste._label_interests(v_terms, v_near, by_genre => true)
                       ELSE taste._label_interests(v_terms, v_near / 2, by_genre => false) END, v_terms);
END $$;

-- The latest titles, from which links and franchises are followed.
CREATE OR REPLACE FUNCTION taste._is_latest(recent float8, place int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN recent > 0 AND place <= 25;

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

-- Next, together and sequel: signals that only the titles linked to the user's latest ones have.
CREATE OR REPLACE FUNCTION taste._add_linked_signals(query taste._query, request taste._request) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_fold int := query.crowd_fold;
  v_titles float8 := greatest((request.space).titles, 1);
  v_peers int := (request.config -> 'together_users')::int;
BEGIN
  WITH latest AS MATERIALIZED (
    SELECT t.recent, t.franchise, l.*
    FROM unnest(query.terms) t LEFT JOIN LATERAL (
      SELECT next_keys, next_weights, peer_keys FROM taste._links WHERE server_id = v_server AND fold = v_fold AND title_key = t.title_key OFFSET 0
    ) l ON true
    WHERE taste._is_latest(t.recent, t.place)
  ), overlapping AS (
    SELECT peer_key, count(*) AS shared FROM (SELECT unnest(peer_keys) AS peer_key FROM latest) met
    GROUP BY peer_key ORDER BY shared DESC, peer_key LIMIT v_peers * 2
  ), peers AS (
    SELECT p.title_keys, p.shares, (o.shared / p.length) ^ 2 AS closeness
    FROM overlapping o, LATERAL (SELECT * FROM taste._peers WHERE server_id = v_server AND fold = v_fold AND peer_key = o.peer_key OFFSET 0) p
    WHERE p.user_id IS DISTINCT FROM request.user_id
    ORDER BY closeness DESC, o.peer_key LIMIT v_peers
  ), franchises AS (
    SELECT franchise, sum(recent) AS recent FROM latest WHERE franchise <> ALL (query.common_stems) GROUP BY franchise
  ), linked AS (
    SELECT title_key, sqrt(sum(next)) AS next, sqrt(sum(together)) AS together, sqrt(sum(sequel)) AS sequel
    FROM (
      SELECT unnest(next_keys), recent * unnest(next_weights), 0::float8, 0::float8 FROM latest
      UNION ALL
      SELECT unnest(title_keys[:50]), 0, closeness * unnest(shares[:50]), 0 FROM peers
      UNION ALL
      SELECT t.title_key, 0, 0, f.recent
      FROM franchises f, LATERAL (SELECT title_key FROM taste._titles WHERE server_id = v_server AND franchise = f.franchise OFFSET 0) t
    ) parts (title_key, next, together, sequel)
    GROUP BY title_key
  )
  SELECT array_agg(title_key), array_agg(next::real), array_agg(together::real), array_agg(sequel::real),
         taste._scale((query.weights -> 'next')::float8, sum(next * next) / v_titles - (sum(next) / v_titles) ^ 2),
         taste._scale((query.weights -> 'together')::float8, sum(together * together) / v_titles - (sum(together) / v_titles) ^ 2),
         taste._scale((query.weights -> 'sequel')::float8, sum(sequel * sequel) / v_titles - (sum(sequel) / v_titles) ^ 2)
  INTO query.linked_keys, query.next, query.together, query.sequel, query.next_scale, query.together_scale, query.sequel_scale
  FROM linked;
  RETURN (query);
END $$;

-- Standardising makes any signal look strong, however little is behind it. So the crowd counts for less where there are
-- few viewers, and era where there are few titles.
CREATE OR REPLACE FUNCTION taste._trusted_weights(config jsonb, fitted jsonb, viewers int, titles int) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_crowd float8 := coalesce(nullif(viewers, 0) / (viewers + (config -> 'crowd_trust_viewers')::float8), 0);
  v_era float8 := titles / (titles + (config -> 'era_trust_titles')::float8);
BEGIN
  RETURN (
    SELECT jsonb_object_agg(key, value::float8 * CASE WHEN key = 'era' THEN v_era WHEN key IN ('content', 'genre', 'sequel') THEN 1 ELSE v_crowd END)
    FROM jsonb_each(taste._weights(config, fitted)));
END $$;

-- Everything about a user that scoring a title needs. Its terms are NULL if the blend knows nothing that they liked.
CREATE OR REPLACE FUNCTION taste._build_query(request taste._request) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_query taste._query;
  v_terms taste._term[];
BEGIN
  IF (request.space).generation IS NULL OR cardinality(request.history) = 0 THEN
    RETURN v_query;
  END IF;
  v_terms := taste._terms(request);
  IF NOT EXISTS (SELECT FROM unnest(v_terms) WHERE weight > 0 AND (title_key IS NOT NULL OR content IS NOT NULL)) THEN
    RETURN v_query;
  END IF;

  SELECT taste._trusted_weights(request.config, w.fitted, w.viewers, cardinality(v_terms)), CASE WHEN taste._crowd_is_on(w.viewers, request.config) THEN w.fold END, v_terms,
         c.common_stems, taste._fresh_since(request.config),
         -- After a first import everything is new, and so nothing is.
         (request.config -> 'fresh_weight')::float8 * (1 - c.fresh_share)
  INTO v_query.weights, v_query.crowd_fold, v_query.terms, v_query.common_stems, v_query.fresh_since, v_query.fresh_scale
  FROM taste._catalogues c LEFT JOIN taste._crowds w ON w.server_id = c.server_id AND w.fold = request.fold
  WHERE c.server_id = request.server_id;
  RETURN taste._add_linked_signals(taste._add_dense_signals(v_query, request.server_id), request);
END $$;
