-- Scores titles for every member, and lets the least pleased one count most.
CREATE OR REPLACE FUNCTION taste._rank_group(request taste._request, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_member taste._request := request;
  v_user text;
  v_queries taste._query[] := '{}'::taste._query[];
  v_query taste._query;
  v_favourites text[] := '{}'::text[];
  v_mean halfvec;
  v_titles text[] := among;
  v_scored taste._scored[] := '{}'::taste._scored[];
BEGIN
  -- A private user's plays shape only their own lists.
  FOR v_user IN SELECT member FROM unnest(request.members) member WHERE cardinality(request.members) = 1 OR NOT taste._is_private(request.server_id, member) LOOP
    v_member.history := NULL;
    v_member := taste._with_history(taste._for_user(v_member, v_user));
    v_query := taste._build_query(v_member);
    CONTINUE WHEN v_query.terms IS NULL;
    v_queries := v_queries || v_query;
    v_favourites := v_favourites || ARRAY(
      SELECT item_id FROM taste._stored_list(v_member) l, unnest(ARRAY(SELECT item_id FROM unnest(l.head)) || l.tail_ids) item_id
      LIMIT 450 / cardinality(request.members));
  END LOOP;
  IF cardinality(v_queries) = 0 THEN
    RETURN NULL;
  END IF;

  IF v_titles IS NULL AND (request.space).titles <= 3000 THEN
    v_titles := ARRAY(SELECT item_id FROM taste._titles WHERE server_id = request.server_id AND listed AND request.kind IN ('all', kind));
  ELSIF v_titles IS NULL THEN
    -- Common ground may be on nobody's own list, so the titles nearest to the members' mean are scored too.
    v_mean := (SELECT avg(interest) FROM unnest(v_queries) q, unnest(q.interests) interest);
    v_titles := v_favourites || ARRAY(SELECT item_id FROM unnest(taste._rank_by_crowd(request, 'popular', NULL)) LIMIT 100)
      || taste._nearest_titles(request, v_mean, taste._nearest_cells(request.server_id, request.kind, ARRAY[v_mean], 4000), 250);
  END IF;

  FOREACH v_query IN ARRAY v_queries LOOP
    v_member.query := v_query;
    v_scored := v_scored || taste._score_titles(v_member, v_titles);
  END LOOP;
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, score)
    FROM (SELECT item_id, 0.7 * min(asinh(score)) + 0.3 * avg(asinh(score)) AS score FROM unnest(v_scored) GROUP BY item_id) agreed
    ORDER BY score DESC, item_id LIMIT CASE WHEN among IS NULL THEN request.depth END);
END $$;
