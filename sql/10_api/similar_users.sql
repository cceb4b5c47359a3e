CREATE OR REPLACE FUNCTION taste.similar_users(
  user_id text, server_id int, max_results int DEFAULT 20, skip int DEFAULT 0)
RETURNS TABLE (rank int, similar_user_id text, name text, similarity float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, NULL, max_results, skip);
  v_user text := _taste.required('user_id', user_id);
  v_config jsonb := v_request.config;
  v_profile vector := _taste.profile(_taste.load_user(v_request, v_user));
BEGIN
  IF v_profile IS NULL OR _taste.is_private(server_id, v_user) THEN
    RETURN;
  END IF;
  RETURN QUERY
  WITH nearest AS MATERIALIZED (
    SELECT p.user_id, _taste.cosine(v_profile, _taste.unit_profile(
             p.item_count, p.has_positive, _taste.faded(p.fading, p.as_of, v_config), p.lasting, v_config)) AS cosine
    FROM _taste.usable_profiles(v_request.server_id, v_request.space) p ORDER BY 2 DESC, 1
  ), page AS (
    SELECT * FROM nearest n
    WHERE n.cosine IS NOT NULL AND n.user_id <> v_user AND NOT _taste.is_private(v_request.server_id, n.user_id)
    OFFSET v_request.skip LIMIT v_request.wanted - v_request.skip
  )
  SELECT v_request.skip + (row_number() OVER (ORDER BY p.cosine DESC, p.user_id))::int, p.user_id,
         (SELECT u.name FROM taste.users u WHERE u.server_id = v_request.server_id AND u.user_id = p.user_id), p.cosine
  FROM page p ORDER BY 1;
END $$;
COMMENT ON FUNCTION taste.similar_users IS
  'The users whose profiles are nearest to this user''s. For admins. Private users neither appear nor have neighbours.';
