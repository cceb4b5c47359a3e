CREATE OR REPLACE FUNCTION taste.recommend_group(
  user_ids text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.request(server_id, item_type, max_results, skip, filter);
  v_members _taste.request[];
  v_counted _taste.request[];
  v_tastes _taste.user_vector[];
  v_together _taste.user_vector;
  v_page _taste.candidate[];
BEGIN
  PERFORM _taste.within(
    'the number of people in user_ids', _taste.required('user_ids', cardinality(user_ids)::text)::int, 1, 50);
  v_request.is_for_group := true;
  v_members := ARRAY(
    SELECT _taste.load_user(v_request, member)
    FROM (SELECT DISTINCT _taste.required('an element of user_ids', unnest(user_ids)) AS member ORDER BY 1) members);
  -- A private member's plays must not show in a group's list, even by what it leaves out.
  v_counted := ARRAY(SELECT m FROM unnest(v_members) m
                     WHERE cardinality(v_members) = 1 OR NOT _taste.is_private(m.server_id, m.user_id));
  v_request := _taste.jointly(v_request, v_members, v_counted);
  v_tastes := ARRAY(SELECT own FROM unnest(v_counted) m, _taste.user_vector(m) own WHERE own.vector IS NOT NULL);
  v_together.begun := ARRAY(SELECT unnest(begun) FROM unnest(v_tastes));
  v_together.mature_kept := (SELECT min(mature_kept) FROM unnest(v_tastes));
  v_page := _taste.fill(v_request, '{group,popular,pack,newest}', user_vector => v_together, members => v_tastes);
  v_page := _taste.with_genre(v_request, v_page[:v_request.wanted], 'group_genre', _taste.shared_genres(v_counted));
  RETURN QUERY SELECT * FROM unnest(_taste.explain(v_request, v_page, of_one_user => false));
END $$;
COMMENT ON FUNCTION taste.recommend_group IS
  'Titles that every member may see and none has played, hidden or disliked, favouring what all would enjoy. '
  'A private member''s plays count for nothing. Reasons reveal nobody''s history.';

-- Several people as one, who may see what all of them may, and has played what any of the counted ones has.
CREATE OR REPLACE FUNCTION _taste.jointly(request _taste.request, members _taste.request[], counted _taste.request[])
RETURNS _taste.request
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
CREATE OR REPLACE FUNCTION _taste.shared_genres(members _taste.request[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH enjoyed AS (
      SELECT genre, count(*) AS titles
      FROM unnest(members) m, _taste.weigh(m.history, m.config) w, _taste.item(m.server_id, w.item_id) i,
           unnest(i.genres) genre
      WHERE _taste.is_enjoyed(w.share, w.episodes, w.feedback) GROUP BY genre, m.user_id HAVING count(*) > 1
    )
    SELECT genre FROM enjoyed GROUP BY genre HAVING count(*) = cardinality(members) ORDER BY min(titles) DESC, genre);
END $$;
