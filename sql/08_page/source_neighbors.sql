-- The latest and the longest-watched of the titles that the asker mostly finished.
CREATE OR REPLACE FUNCTION taste._neighbor_seeds(scope taste._scope, asker taste._asker) RETURNS taste._seed[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := scope.config;
BEGIN
  RETURN taste._seeds(scope, ARRAY(
    WITH finished AS (
      SELECT * FROM taste._weigh(asker.history, v_config)
      WHERE weight > 0 AND (completion > (v_config -> 'neighbor_min_completion')::float8 OR feedback = 'like')
    )
    (SELECT item_id FROM finished ORDER BY place LIMIT (v_config -> 'neighbor_latest')::int)
    UNION
    (SELECT item_id FROM finished ORDER BY seconds DESC NULLS LAST, place LIMIT (v_config -> 'neighbor_longest')::int)
    ORDER BY 1));
END $$;

-- Titles by their best cosine to one of those.
CREATE OR REPLACE FUNCTION taste._rank_neighbors(
  scope taste._scope, asker taste._asker, kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_targets vector[] := (SELECT array_agg(embedding) FROM unnest(taste._neighbor_seeds(scope, asker)));
BEGIN
  RETURN CASE WHEN v_targets IS NOT NULL THEN taste._nearest(
    scope, v_targets, kind, left_out, depth, among, (scope.config -> 'neighbor_min_similarity')::float8) END;
END $$;

CREATE OR REPLACE FUNCTION taste._describe_neighbors(scope taste._scope, asker taste._asker, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN taste._cite_seeds(
    scope, taste._neighbor_seeds(scope, asker), taste._with_similarity(scope, taste._profile(scope, asker), picks),
    'because', 'picked');
END $$;
