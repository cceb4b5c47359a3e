-- The titles that some ids stand for. An unknown id is passed over, since a cookie can outlast a title.
CREATE OR REPLACE FUNCTION _taste.known_titles(server int, item_ids text[]) RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT ARRAY(SELECT DISTINCT title_id FROM unnest(item_ids) id, _taste.title_of(server, id)
               WHERE title_id IS NOT NULL ORDER BY 1)
$$;

-- A few seeds that stand for many: those farthest apart, each with the mean vector of the ones nearest to it.
CREATE OR REPLACE FUNCTION _taste.leading_seeds(seeds _taste.seed[]) RETURNS _taste.seed[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 8; -- each costs a scan
  v_leaders _taste.seed[] := '{}'::_taste.seed[];
BEGIN
  IF cardinality(seeds) <= v_most THEN
    RETURN seeds;
  END IF;
  WHILE cardinality(v_leaders) < v_most LOOP
    v_leaders := v_leaders || (
      SELECT s FROM unnest(seeds) s WHERE s.item_id NOT IN (SELECT item_id FROM unnest(v_leaders))
      ORDER BY s.embedding IS NULL, (SELECT min(s.embedding <#> l.embedding) FROM unnest(v_leaders) l) DESC, s.item_id
      LIMIT 1);
  END LOOP;
  RETURN ARRAY(
    SELECT (nearest.item_id, l2_normalize(sum(s.embedding)))::_taste.seed
    FROM unnest(seeds) s, LATERAL (
      SELECT l.item_id FROM unnest(v_leaders) l
      ORDER BY l.item_id <> s.item_id, s.embedding <#> l.embedding, l.item_id LIMIT 1) nearest
    GROUP BY nearest.item_id ORDER BY nearest.item_id);
END $$;

-- Titles like some examples and unlike others. Dividing by a title's place among its own example's neighbours gives
-- each example its share of the list.
CREATE OR REPLACE FUNCTION _taste.like_examples(request _taste.request, depth int) RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_aversion constant float8 := 0.7; -- under 1, so that a title as near to a liked example as to a disliked one stays
  v_liked _taste.seed[] := _taste.leading_seeds(_taste.seeds(request, request.examples));
  v_disliked _taste.seed[] := _taste.leading_seeds(_taste.seeds(request, request.avoided));
BEGIN
  RETURN ARRAY(
    WITH nearest AS (
      SELECT DISTINCT ON (c.item_id) c.*, example.item_id AS example
      FROM unnest(v_liked) example, unnest(_taste.similar(request, depth, example)) c
      ORDER BY c.item_id, c.score DESC, example.item_id
    ), in_turns AS (
      SELECT item_id, similarity, cause, cited, exp(coalesce(similarity, 0)) / row_number() OVER (
               PARTITION BY example ORDER BY score - v_aversion * aversion DESC, item_id) AS turn
      FROM nearest n, LATERAL (
        SELECT coalesce(max(_taste.cosine(v.embedding, shunned.embedding)), 0) AS aversion
        FROM unnest(v_disliked) shunned,
             _taste.vector_of(request.server_id, (request.space).builtin, n.item_id) v) own
    )
    SELECT _taste.as_candidate(item_id, turn, 'examples', similarity, CASE WHEN holds THEN cause ELSE 'buried' END,
                               CASE WHEN holds THEN cited END)
    FROM (SELECT * FROM in_turns ORDER BY turn DESC, item_id LIMIT depth) best, LATERAL (
      -- A seed that stands for several examples has their mean vector, but a reason names only the one.
      SELECT cause <> 'similar' OR cardinality(v_liked) = cardinality(request.examples) OR EXISTS (
        SELECT FROM _taste.facets(request, best.item_id) f, _taste.facets(request, cited) own
        WHERE _taste.are_alike(1 - (f.content <=> own.content), inner_product(f.genres, own.genres),
                               inner_product(f.trait_vector, own.trait_vector), inner_product(f.audience, own.audience),
                               (request.space).builtin, (request.space).titles)) AS holds) checked
    ORDER BY turn DESC, item_id);
END $$;
