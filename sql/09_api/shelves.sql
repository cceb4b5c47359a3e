-- The list of shelves, in order. Each has a file shelf_<kind>.sql, but for the top picks, which are the user's own list.
CREATE OR REPLACE FUNCTION taste._shelves(scope taste._scope, asker taste._asker, personal taste._subject)
RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ('top', 'Top picks for you', NULL, NULL, NULL)::taste._shelf
      || taste._because_shelves(scope, asker)
      || taste._interest_shelves(scope, personal)
      || taste._new_shelf(scope)
      || taste._trending_shelf(scope);
END $$;

CREATE OR REPLACE FUNCTION taste.shelves(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 10, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS TABLE (shelf_rank int, shelf text, shelf_kind text, rank int, item_id text, name text, type text, score float8,
               similarity float8, source text, based_on text[], reason text)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_thin constant int := 5; -- a row of fewer looks broken
  v_skip int := (taste._window_of(0, skip)).skip;
  v_shown taste._window := taste._window_of(coalesce(max_results, 10), 0);
  v_scope taste._scope := taste._scope_of(server_id);
  v_asker taste._asker := taste._asker_of(v_scope, taste._required('user_id', user_id));
  v_goal taste._goal := taste._burying(v_scope, taste._goal_of(item_type, filter, v_asker.played));
  v_personal taste._subject := taste._auto_subject(v_scope, v_asker);
  v_shelf taste._shelf;
  v_page taste._pick[];
  v_count int := 0;
BEGIN
  FOREACH v_shelf IN ARRAY taste._shelves(v_scope, v_asker, v_personal) LOOP
    v_page := CASE WHEN v_shelf.kind = 'top'
      THEN taste._recommend(taste._method(v_scope, v_asker.method, NULL), v_scope, v_asker, v_goal, v_shown, v_personal)
      ELSE taste._collect(v_shelf.sources, v_scope, v_asker, taste._narrowed(v_goal, v_shelf.filter),
                          coalesce(v_shelf.subject, v_personal), v_shown) END;
    CONTINUE WHEN v_page = '{}' OR v_shelf.kind <> 'top' AND cardinality(v_page) < least(v_thin, v_shown.wanted);

    v_goal := taste._barring(v_goal, ARRAY(SELECT p.item_id FROM unnest(v_page) p));
    v_count := v_count + 1;
    RETURN QUERY
    SELECT v_count, v_shelf.heading, v_shelf.kind, r.* FROM taste._rows(v_scope, v_asker, v_page, v_shown) r
    WHERE v_count > v_skip;
  END LOOP;
END $$;
COMMENT ON FUNCTION taste.shelves IS
  'A home screen: top picks, "Because you watched", a row for each interest, new and trending, with no title twice. '
  'max_results is per row; skip skips rows.';
