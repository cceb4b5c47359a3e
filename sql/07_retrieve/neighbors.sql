-- The vectors of the latest and the longest-watched of the titles that the user mostly finished.
CREATE OR REPLACE FUNCTION _taste.neighbor_vectors(request _taste.request) RETURNS vector[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := request.config;
  v_history _taste.watched[] := request.history;
BEGIN
  RETURN ARRAY(
    WITH finished AS (
      SELECT * FROM _taste.weigh(v_history, v_config) WHERE weight > 0
        AND (completion > (v_config -> 'neighbor_min_completion')::float8 OR feedback IN ('like', 'rating'))
    ), chosen AS (
      (SELECT item_id FROM finished ORDER BY place LIMIT (v_config -> 'neighbor_latest')::int)
      UNION
      (SELECT item_id FROM finished ORDER BY seconds DESC NULLS LAST, place LIMIT (v_config -> 'neighbor_longest')::int)
    )
    SELECT embedding FROM unnest(_taste.seeds(request, ARRAY(TABLE chosen))) WHERE embedding IS NOT NULL);
END $$;
