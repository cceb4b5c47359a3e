-- Titles with their vectors. One that has not been refreshed yet gets its built-in vector now.
CREATE OR REPLACE FUNCTION taste._seeds(request taste._request, item_ids text[], weights float8[] DEFAULT NULL) RETURNS taste._seed[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (item_id, coalesce(weight, 1), embedding)::taste._seed
    FROM (
      SELECT s.item_id, s.weight, coalesce(
               (SELECT embedding FROM taste._vector_of(request.server_id, (request.space).builtin, s.item_id)),
               (SELECT taste._text_vector(lexemes, taste._rarities(i.server_id, tsvector_to_array(lexemes), (request.space).titles))::vector
                FROM taste.items i, taste._lexemes(i) lexemes
                WHERE (request.space).builtin AND i.server_id = request.server_id AND i.item_id = s.item_id)) AS embedding
      FROM unnest(item_ids, weights) s (item_id, weight) OFFSET 0) embedded
    WHERE embedding IS NOT NULL);
END $$;

-- Where method neighbors starts: the latest and the longest-watched of the titles that the user mostly finished.
CREATE OR REPLACE FUNCTION taste._neighbor_seeds(request taste._request) RETURNS taste._seed[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN taste._seeds(request, ARRAY(
    WITH finished AS (
      SELECT * FROM taste._weigh(request.history, request.config)
      WHERE weight > 0 AND (completion > (request.config -> 'neighbor_min_completion')::float8 OR feedback = 'like')
    )
    (SELECT item_id FROM finished ORDER BY place LIMIT (request.config -> 'neighbor_latest')::int)
    UNION
    (SELECT item_id FROM finished ORDER BY seconds DESC NULLS LAST, place LIMIT (request.config -> 'neighbor_longest')::int)
    ORDER BY 1));
END $$;

-- At most eight vectors that stand for the seeds: the centres of groups around the ones farthest apart.
CREATE OR REPLACE FUNCTION taste._centres(seeds taste._seed[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_leaders vector[] := ARRAY[(seeds[1]).embedding];
BEGIN
  IF coalesce(cardinality(seeds), 0) <= 8 THEN
    RETURN (SELECT array_agg(embedding) FROM unnest(seeds));
  END IF;
  WHILE cardinality(v_leaders) < 8 LOOP
    v_leaders := v_leaders || (
      SELECT s.embedding FROM unnest(seeds) s
      ORDER BY (SELECT min(s.embedding <#> leader) FROM unnest(v_leaders) leader) DESC, s.item_id LIMIT 1);
  END LOOP;
  RETURN ARRAY(
    SELECT l2_normalize(sum(s.embedding))
    FROM unnest(seeds) s,
         LATERAL (SELECT place FROM unnest(v_leaders) WITH ORDINALITY l (leader, place) ORDER BY s.embedding <#> leader, place LIMIT 1) nearest
    GROUP BY nearest.place ORDER BY nearest.place);
END $$;

-- The seeds that contribute most to each title's cosine.
CREATE OR REPLACE FUNCTION taste._seed_causes(request taste._request, item_ids text[]) RETURNS TABLE (item_id text, based_on text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH seeds AS MATERIALIZED (SELECT * FROM unnest(request.seeds))
  SELECT shown, ARRAY(
    SELECT item_id FROM (SELECT s.item_id, s.weight * inner_product(s.embedding, v.embedding) AS part FROM seeds s
                         WHERE s.item_id <> shown ORDER BY part DESC, s.item_id LIMIT 3) strongest
    WHERE part > 0 OR (SELECT count(*) FROM seeds) = 1)
  FROM unnest(item_ids) shown, taste._vector_of(request.server_id, (request.space).builtin, shown) v
$$;
