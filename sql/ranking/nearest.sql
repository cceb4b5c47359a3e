-- On a large catalogue, the titles worth an exact comparison: the closest to each target by their short projections.
-- Several targets share the cost of one scan, each looking only in the cells nearest to it.
CREATE OR REPLACE FUNCTION taste._shortlist(request taste._request) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_targets int := cardinality(request.targets);
  v_scanned int := CASE WHEN request.depth < 100 THEN 800 ELSE 15000 / v_targets END;
BEGIN
  RETURN ARRAY(
    SELECT DISTINCT unnest(taste._nearest_titles(
      request, l2_normalize(taste._project(target, c.duals))::halfvec,
      taste._nearest_cells(c.server_id, request.kind, ARRAY[l2_normalize(taste._project(target, c.axes))::halfvec], v_scanned),
      greatest(request.depth * 2 / v_targets, 60)))
    FROM taste._catalogues c, unnest(request.targets) target WHERE c.server_id = request.server_id);
END $$;

-- Each title's best cosine to the request's targets, which target that is, and its best cosine to what should be avoided.
CREATE OR REPLACE FUNCTION taste._cosines(request taste._request, among text[])
RETURNS TABLE (item_id text, cosine float8, target int, avoided float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH candidates AS NOT MATERIALIZED (
    SELECT item_id, embedding FROM taste._vectors(request.server_id, (request.space).builtin)
    WHERE among IS NULL AND ((SELECT request.kind = 'all') OR taste._kind(type) = (SELECT request.kind))
    UNION ALL
    SELECT item_id, embedding FROM taste._vectors(request.server_id, (request.space).builtin) WHERE among IS NOT NULL AND item_id = ANY (among)
  )
  SELECT item_id, taste._cosine(embedding, (SELECT request.targets[1])), 1, NULL::float8
  FROM candidates WHERE cardinality(request.targets) = 1 AND request.avoided IS NULL
  UNION ALL
  SELECT c.item_id, best.cosine, best.place::int, (SELECT max(taste._cosine(c.embedding, shunned)) FROM unnest(request.avoided) shunned)
  FROM (SELECT item_id, l2_normalize(embedding) AS embedding FROM candidates
        WHERE cardinality(request.targets) > 1 OR request.avoided IS NOT NULL OFFSET 0) c,
       LATERAL (SELECT taste._cosine(c.embedding, aim) AS cosine, place FROM unnest(request.targets) WITH ORDINALITY t (aim, place)
                ORDER BY 1 DESC, place LIMIT 1) best
  OFFSET 0
$$;

-- How strongly the crowd links titles to the request's one seed, from 0 to 1. The link counts for more as its audience grows.
CREATE OR REPLACE FUNCTION taste._cowatched(request taste._request) RETURNS TABLE (item_id text, strength float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT other.item_id, n.weight / l.next_weights[1] * a.viewers / (a.viewers + 10.0)
  FROM taste._audience(request) a
  JOIN taste._titles t ON t.server_id = request.server_id AND t.item_id = a.item_id
  JOIN taste._links l ON l.server_id = request.server_id AND l.fold = request.fold AND l.title_key = t.title_key,
  unnest(l.next_keys, l.next_weights) n (title_key, weight),
  LATERAL (SELECT o.item_id FROM taste._titles o WHERE o.server_id = request.server_id AND o.title_key = n.title_key OFFSET 0) other,
  LATERAL (SELECT FROM taste._audience(request) b WHERE b.item_id = other.item_id OFFSET 0) known
  WHERE a.item_id = (request.seeds[1]).item_id
$$;

-- Every source that ranks by cosine.
CREATE OR REPLACE FUNCTION taste._rank_nearest(request taste._request, source text, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_titles text[] := among;
  v_least float8 := coalesce((request.config -> CASE source WHEN 'taste' THEN 'min_similarity' WHEN 'neighbors' THEN 'neighbor_min_similarity' END)::float8, -2);
  v_interleaves boolean := source LIKE 'examples%';
  v_fresh_since timestamptz := CASE source WHEN 'taste' THEN taste._fresh_since(request.config)::timestamp AT TIME ZONE 'UTC' END;
  v_fresh_boost float8 := (request.config -> 'fresh_boost')::float8;
  v_bonuses jsonb := '{}'::jsonb;
BEGIN
  IF request.targets IS NULL THEN
    RETURN NULL;
  END IF;
  IF source LIKE 'similar%' THEN
    SELECT coalesce(jsonb_object_agg(item_id, strength * (request.config -> 'cowatch_weight')::float8), '{}') INTO v_bonuses
    FROM (SELECT * FROM taste._cowatched(request) ORDER BY strength DESC, item_id LIMIT request.depth) linked;
  END IF;
  -- Method taste is always exact: a profile's order within a cluster rests on dimensions that the projection drops.
  IF among IS NULL AND (request.space).shortlists AND source <> 'taste' THEN
    v_titles := taste._shortlist(request) || ARRAY(SELECT jsonb_object_keys(v_bonuses));
  END IF;

  RETURN ARRAY(
    WITH compared AS NOT MATERIALIZED (
      SELECT * FROM taste._cosines(request, v_titles)
      WHERE cosine > v_least AND item_id NOT IN (SELECT unnest(request.barred || request.refused))
    ), scored AS (
      SELECT item_id, cosine, coalesce((v_bonuses -> item_id)::float8, 0) + cosine * CASE WHEN item_id IN (
               SELECT item_id FROM taste.items WHERE server_id = request.server_id AND taste._is_title(type) AND added_at >= v_fresh_since)
               THEN v_fresh_boost ELSE 1 END AS score
      FROM compared WHERE NOT v_interleaves
      UNION ALL
      -- Dividing by the place among an example's own neighbours gives each example its share of the list.
      SELECT item_id, cosine, exp(2 * closeness) / row_number() OVER (PARTITION BY target ORDER BY closeness DESC, item_id)
      FROM (SELECT *, cosine - 0.7 * coalesce(avoided, 0) AS closeness FROM compared WHERE v_interleaves) c
    )
    SELECT taste._as_pick(item_id, score, cosine)
    FROM (TABLE scored ORDER BY score DESC, item_id LIMIT CASE WHEN among IS NULL THEN request.depth END) best);
END $$;
