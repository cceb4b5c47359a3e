-- The list of shelves, in order. The top picks are the user's own list, and the others have files shelf_*.sql.
CREATE OR REPLACE FUNCTION taste._shelves(scope taste._scope, asker taste._asker, personal taste._subject)
RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_order constant text[] := '{top,continue,new_episodes,because,interest,new,trending,liked,again}'::text[];
  v_shelves taste._shelf[] := ('top', NULL, NULL, NULL, NULL)::taste._shelf
    || taste._history_shelves(scope, asker)
    || taste._because_shelves(scope, asker)
    || taste._interest_shelves(scope, personal)
    || taste._new_shelf(scope)
    || taste._trending_shelf(scope);
BEGIN
  RETURN ARRAY(
    SELECT v_shelves[place] FROM generate_subscripts(v_shelves, 1) place
    ORDER BY array_position(v_order, (v_shelves[place]).kind), place);
END $$;

-- A shelf's titles, or none if it would look broken. `goal` bars the titles of the shelves above it.
CREATE OR REPLACE FUNCTION taste._fill_shelf(
  shelf taste._shelf, scope taste._scope, asker taste._asker, goal taste._goal, personal taste._subject,
  shown taste._window)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_thin constant int := 5;
  v_page taste._pick[];
BEGIN
  IF shelf.kind = 'top' THEN
    RETURN taste._recommend(taste._method(scope, asker.method, NULL), scope, asker, goal, shown, personal);
  ELSIF shelf.sources = '{history}' THEN
    goal.buried := NULL;
    RETURN taste._collect(shelf.sources, scope, asker, goal, shelf.subject, shown);
  END IF;
  v_page := taste._collect(shelf.sources, scope, asker,
                           taste._narrowed(taste._barring(goal, asker.played), shelf.filter),
                           coalesce(shelf.subject, personal), shown);
  IF shelf.kind = 'because' THEN
    v_page := ARRAY(SELECT p FROM unnest(v_page) p WHERE p.based_on <> '{}');
  END IF;
  RETURN CASE WHEN cardinality(v_page) >= least(v_thin, shown.wanted) THEN v_page ELSE '{}' END;
END $$;

CREATE OR REPLACE FUNCTION taste.shelves(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 10, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS TABLE (shelf_rank int, shelf text, shelf_kind text, rank int, item_id text, name text, type text, score float8,
               similarity float8, source text, based_on text[], reason text)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_skip int := (taste._window_of(0, skip)).skip;
  v_shown taste._window := taste._window_of(coalesce(max_results, 10), 0);
  v_scope taste._scope := taste._scope_of(server_id);
  v_asker taste._asker := taste._asker_of(v_scope, taste._required('user_id', user_id));
  v_goal taste._goal := taste._burying(v_scope, taste._goal_of(item_type, filter));
  v_wording jsonb := taste._wording(v_scope, v_asker);
  v_personal taste._subject := taste._auto_subject(v_scope, v_asker);
  v_shelf taste._shelf;
  v_page taste._pick[];
  v_picks taste._pick[] := '{}'::taste._pick[]; -- of all shelves, so that their rows are made in one go
  v_starts int[] := '{}'::int[];
  v_kinds text[];
  v_headings text[];
BEGIN
  FOREACH v_shelf IN ARRAY taste._shelves(v_scope, v_asker, v_personal) LOOP
    v_page := taste._fill_shelf(v_shelf, v_scope, v_asker, v_goal, v_personal, v_shown);
    CONTINUE WHEN v_page = '{}';

    v_goal := taste._barring(v_goal, ARRAY(SELECT p.item_id FROM unnest(v_page) p));
    v_starts := v_starts || cardinality(v_picks) + 1;
    v_picks := v_picks || v_page;
    v_kinds := v_kinds || v_shelf.kind;
    v_headings := v_headings || taste._worded(
      v_wording, 'shelf_' || CASE WHEN v_shelf.kind = 'top' AND v_asker.history = '{}' THEN 'start'
                              ELSE v_shelf.kind END,
      ARRAY[v_shelf.about]);
  END LOOP;

  RETURN QUERY
  SELECT place, v_headings[place], v_kinds[place], r.rank - v_starts[place] + 1, r.item_id, r.name, r.type, r.score,
         r.similarity, r.source, r.based_on, r.reason
  FROM taste._rows(v_scope, v_asker, v_picks, (0, cardinality(v_picks))::taste._window) r,
       width_bucket(r.rank, v_starts) place
  WHERE place > v_skip ORDER BY r.rank;
END $$;
COMMENT ON FUNCTION taste.shelves IS
  'A home screen: top picks, what to continue, "Because you watched", interests, new, trending and what to come back '
  'to, with no title twice. '
  'max_results is per row; skip skips rows.';
