CREATE OR REPLACE FUNCTION taste.recommend_group(
  user_ids text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0, filter jsonb DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request;
  v_member text;
BEGIN
  PERFORM taste._within('the number of people in user_ids', taste._required('user_ids', cardinality(user_ids)::text)::int, 1, 50);
  v_request := taste._open(server_id, item_type, max_results, skip, filter);
  v_request.members := ARRAY(SELECT DISTINCT taste._required('an element of user_ids', unnest(user_ids)) ORDER BY 1);
  FOREACH v_member IN ARRAY v_request.members LOOP
    v_request := taste._for_user(v_request, v_member);
  END LOOP;
  RETURN QUERY SELECT * FROM taste._rows(v_request, taste._collect(v_request, '{group,popular,newest}'));
END $$;
COMMENT ON FUNCTION taste.recommend_group IS
  'Titles that every member may see and none has played, hidden or disliked, favouring what all would enjoy. Reasons reveal nobody''s history.';
