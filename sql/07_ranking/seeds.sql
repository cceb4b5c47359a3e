-- Titles with their vectors. Those that have none are left out.
CREATE OR REPLACE FUNCTION taste._seeds(scope taste._scope, item_ids text[], weights float8[] DEFAULT NULL)
RETURNS taste._seed[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (item_id, coalesce(weight, 1), embedding)::taste._seed
    FROM unnest(item_ids, weights) s (item_id, weight),
         taste._live_vector(scope.server_id, (scope.space).builtin, s.item_id) v
    WHERE embedding IS NOT NULL);
END $$;

-- A few vectors that stand for the seeds: the centres of groups around the ones farthest apart. NULL for no seeds.
CREATE OR REPLACE FUNCTION taste._centres(seeds taste._seed[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 8; -- each costs a search
  v_leaders vector[] := ARRAY[(seeds[1]).embedding];
BEGIN
  IF coalesce(cardinality(seeds), 0) <= v_most THEN
    RETURN (SELECT array_agg(embedding) FROM unnest(seeds));
  END IF;
  WHILE cardinality(v_leaders) < v_most LOOP
    v_leaders := v_leaders || (
      SELECT s.embedding FROM unnest(seeds) s
      ORDER BY (SELECT min(s.embedding <#> leader) FROM unnest(v_leaders) leader) DESC, s.item_id LIMIT 1);
  END LOOP;
  RETURN ARRAY(
    SELECT l2_normalize(sum(s.embedding))
    FROM unnest(seeds) s,
         LATERAL (SELECT place FROM unnest(v_leaders) WITH ORDINALITY l (leader, place)
                  ORDER BY s.embedding <#> leader, place LIMIT 1) nearest
    GROUP BY nearest.place ORDER BY nearest.place);
END $$;

-- Gives each pick the seeds that contribute most to its cosine, and `cause` if there are any.
CREATE OR REPLACE FUNCTION taste._cite_seeds(
  scope taste._scope, seeds taste._seed[], picks taste._pick[], cause text, otherwise text)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_cited constant int := 3;
  v_cause text := cause;
BEGIN
  RETURN ARRAY(
    SELECT (p.item_id, p.score, p.similarity, cited, CASE WHEN cited <> '{}' THEN v_cause ELSE otherwise END,
            p.source, p.work, p.name, p.type)::taste._pick
    FROM unnest(picks) p, LATERAL (
      SELECT ARRAY(
        SELECT item_id FROM (
          SELECT seed.item_id, seed.weight * inner_product(seed.embedding, v.embedding) AS part
          FROM taste._vector_of(scope.server_id, (scope.space).builtin, p.item_id) v, unnest(seeds) seed
          ORDER BY part DESC, 1 LIMIT v_cited) strongest
        WHERE part > 0 AND (v_cause <> 'similar' OR taste._are_alike(scope, item_id, p.item_id, part))
      ) AS cited OFFSET 0) supported); -- worked out once, not once for each use
END $$;
