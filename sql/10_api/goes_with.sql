CREATE OR REPLACE FUNCTION taste.goes_with(
  item_ids text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, user_id text DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.load_user(_taste.request(server_id, item_type, max_results, skip, filter),
                                               user_id);
  v_user_vector _taste.user_vector := _taste.user_vector(v_request);
  v_cart text[];
  v_left_out text[];
  v_page _taste.candidate[];
BEGIN
  PERFORM _taste.within('the number of titles in item_ids', cardinality(item_ids), 0, 1000);
  v_cart := ARRAY(
    SELECT DISTINCT title_id FROM unnest(item_ids) id, _taste.title_of(goes_with.server_id, id)
    WHERE title_id IS NOT NULL);
  v_left_out := v_cart || _taste.sold_with_everything(server_id);
  IF user_id IS NOT NULL AND _taste.has_repeats(v_request.config) THEN
    v_request := _taste.with_repeats(v_request, v_left_out);
  END IF;
  v_request.barred := v_request.barred || v_left_out;
  v_request.examples := v_cart;
  v_page := _taste.fill(v_request, '{goes_with,popular,pack,newest}', user_vector => v_user_vector);
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, v_page, of_one_user => false));
END $$;
COMMENT ON FUNCTION taste.goes_with IS
  'What is bought with these titles, for a product page or a cart. Unknown ids are passed over, and the best sellers '
  'fill the page. user_id makes it personal.';
