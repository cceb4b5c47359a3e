CREATE OR REPLACE FUNCTION taste.recommend_group(
  user_ids text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request := taste._request(server_id, item_type, max_results, skip, filter);
  v_members taste._request[];
  v_counted taste._request[];
  v_tastes taste._user_vector[];
  v_together taste._user_vector;
  v_depth int := taste._head_depth();
  v_found taste._candidate[];
  v_page taste._candidate[] := '{}'::taste._candidate[];
BEGIN
  PERFORM taste._within(
    'the number of people in user_ids', taste._required('user_ids', cardinality(user_ids)::text)::int, 1, 50);
  v_members := ARRAY(
    SELECT taste._load_user(v_request, member)
    FROM (SELECT DISTINCT taste._required('an element of user_ids', unnest(user_ids)) AS member ORDER BY 1) members);
  -- A private member's plays must not show in a group's list, even by what it leaves out.
  v_counted := ARRAY(SELECT m FROM unnest(v_members) m
                     WHERE cardinality(v_members) = 1 OR NOT taste._is_private(m.server_id, m.user_id));
  v_request := taste._jointly(v_request, v_members, v_counted);
  v_tastes := ARRAY(SELECT own FROM unnest(v_counted) m, taste._user_vector(m) own WHERE own.vector IS NOT NULL);
  v_together.begun := ARRAY(SELECT unnest(begun) FROM unnest(v_tastes));
  v_together.mature_kept := (SELECT min(mature_kept) FROM unnest(v_tastes));
  WHILE v_depth IS NOT NULL LOOP
    v_found := taste._for_group(v_request, v_tastes, v_depth);
    v_page := taste._extend(v_page, taste._rerank(v_request, taste._filter(v_request, v_found), v_together));
    v_depth := taste._deeper(v_depth, cardinality(v_found), cardinality(v_page), v_request.wanted);
    IF taste._filters_first(v_request, v_depth) THEN
      v_request := taste._narrowed(v_request);
      v_depth := taste._narrowed_depth(v_together);
    END IF;
  END LOOP;
  v_page := taste._ranked(v_request, '{popular,pack,newest}', v_page);
  v_page := taste._with_genre(v_request, v_page[:v_request.wanted], 'group_genre', taste._shared_genres(v_counted));
  RETURN QUERY SELECT * FROM unnest(taste._explain(v_request, v_page, '{}'));
END $$;
COMMENT ON FUNCTION taste.recommend_group IS
  'Titles that every member may see and none has played, hidden or disliked, favouring what all would enjoy. '
  'A private member''s plays count for nothing. Reasons reveal nobody''s history.';

-- Several people as one, who may see what all of them may, and has played what any of the counted ones has.
CREATE OR REPLACE FUNCTION taste._jointly(request taste._request, members taste._request[], counted taste._request[])
RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  SELECT CASE WHEN count(libraries) > 0 THEN ARRAY(
           SELECT library FROM unnest(members) m, unnest(m.libraries) library
           WHERE NOT EXISTS (SELECT FROM unnest(members) o
                             WHERE o.libraries IS NOT NULL AND (library = ANY (o.libraries)) IS NOT TRUE)) END,
         min(max_age), ARRAY(SELECT key FROM unnest(members), unnest(also_rated) key GROUP BY key
                             HAVING count(*) = (SELECT count(max_age) FROM unnest(members))),
         nullif(ARRAY(SELECT unnest(blocked_tags) FROM unnest(members)), '{}'),
         ARRAY(SELECT unnest(refused) FROM unnest(members)), ARRAY(SELECT unnest(barred) FROM unnest(counted)),
         CASE WHEN count(language) = count(*) AND min(language) = max(language) THEN min(language) END
  INTO request.libraries, request.max_age, request.also_rated, request.blocked_tags, request.refused, request.barred,
       request.language
  FROM unnest(members);
  RETURN request;
END $$;

-- The genres that every one of them has enjoyed more than once, the most enjoyed first.
CREATE OR REPLACE FUNCTION taste._shared_genres(members taste._request[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH enjoyed AS (
      SELECT genre, count(*) AS titles
      FROM unnest(members) m, taste._weigh(m.history, m.config) w, taste._item(m.server_id, w.item_id) i,
           unnest(i.genres) genre
      WHERE taste._is_enjoyed(w.share, w.episodes, w.feedback) GROUP BY genre, m.user_id HAVING count(*) > 1
    )
    SELECT genre FROM enjoyed GROUP BY genre HAVING count(*) = cardinality(members) ORDER BY min(titles) DESC, genre);
END $$;
