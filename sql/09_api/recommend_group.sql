CREATE OR REPLACE FUNCTION taste.recommend_group(
  user_ids text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_scope taste._scope := taste._scope_of(server_id);
  v_members taste._asker[];
  v_all taste._asker;
BEGIN
  PERFORM taste._within(
    'the number of people in user_ids', taste._required('user_ids', cardinality(user_ids)::text)::int, 1, 50);
  v_members := ARRAY(
    SELECT taste._asker_of(v_scope, member)
    FROM (SELECT DISTINCT taste._required('an element of user_ids', unnest(user_ids)) AS member ORDER BY 1) members);
  v_all := taste._jointly(v_scope, v_members);
  RETURN QUERY SELECT * FROM taste._list(
    '{group,popular,pack,newest}', v_scope, v_all, taste._goal_of(item_type, filter, v_all.played),
    taste._group_subject(v_scope, v_members), taste._window_of(max_results, skip));
END $$;
COMMENT ON FUNCTION taste.recommend_group IS
  'Titles that every member may see and none has played, hidden or disliked, favouring what all would enjoy. '
  'A private member''s plays count for nothing. Reasons reveal nobody''s history.';
