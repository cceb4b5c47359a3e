CREATE OR REPLACE FUNCTION taste.similar_users(
  user_id text, server_id int, max_results int DEFAULT 20, skip int DEFAULT 0)
RETURNS TABLE (rank int, similar_user_id text, name text, similarity float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, NULL, max_results, skip);
  v_user text := _taste.required('user_id', user_id);
  v_profile vector := _taste.profile(_taste.load_user(v_request, v_user));
BEGIN
  RETURN QUERY
  WITH compared AS MATERIALIZED (
    SELECT s.user_id, _taste.cosine(s.embedding, v_profile) AS cosine
    FROM _taste.stored_profiles(v_request.server_id) s
    WHERE v_profile IS NOT NULL AND NOT _taste.is_private(v_request.server_id, v_user)
  )
  SELECT (row_number() OVER (ORDER BY c.cosine DESC, c.user_id))::int, c.user_id, u.name, c.cosine
  FROM compared c LEFT JOIN taste.users u ON u.server_id = v_request.server_id AND u.user_id = c.user_id
  WHERE c.user_id <> v_user AND NOT _taste.is_private(v_request.server_id, c.user_id)
  ORDER BY 1 OFFSET v_request.skip LIMIT v_request.wanted - v_request.skip;
END $$;
COMMENT ON FUNCTION taste.similar_users IS
  'The users whose profiles are nearest to this user''s. For admins. Private users neither appear nor have neighbours.';
