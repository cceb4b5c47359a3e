-- Filling the cache.

-- A new version voids every cached list. The latest active users get theirs again.
CREATE OR REPLACE FUNCTION _taste.choose_listed_users(server int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_always constant int := 1000; -- the latest active, however long ago that was
  v_request _taste.request := _taste.request(server);
  v_listed text[] := ARRAY(
    SELECT user_id
    FROM (SELECT user_id, last_active, row_number() OVER (ORDER BY last_active DESC, user_id) AS place
          FROM _taste.viewers WHERE server_id = server) by_activity
    WHERE place <= (v_request.config -> 'stored_list_users')::int
      AND (place <= v_always OR last_active > now() - (v_request.config -> 'active_days')::int * interval '1 day'));
BEGIN
  DELETE FROM _taste.lists WHERE server_id = server AND user_id NOT IN (SELECT unnest(v_listed));
  UPDATE _taste.viewers SET list_due = NOT list_due
  WHERE server_id = server AND list_due <> (user_id IN (SELECT unnest(v_listed)));
  UPDATE _taste.refresh_state SET listed_version = v_request.version WHERE server_id = server;
END $$;

-- Some users' lists as recommend would make them: one for all titles, and one for each of the largest kinds.
CREATE OR REPLACE FUNCTION _taste.build_lists(server int, user_ids text[], config jsonb) RETURNS SETOF _taste.lists
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6
SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_most_kinds constant int := 3;
  v_page constant int := 20;
  v_visitor _taste.request := _taste.request(server);
  -- A shop's calls filter by stock, so more of its rows are finished.
  v_finished int := CASE WHEN _taste.is_shop(v_visitor.config) THEN 2 * v_page ELSE v_page END;
  v_kinds text[] := (v_visitor.space).kinds;
  v_edition int := (SELECT edition FROM _taste.catalogues WHERE server_id = server);
  v_viewer text;
  v_request _taste.request;
  v_user _taste.user_vector;
  v_methods text[];
  v_kind text;
  v_is_one_pass boolean;
  v_head _taste.candidate[];
BEGIN
  FOREACH v_viewer IN ARRAY user_ids LOOP
    v_request := _taste.for_method(_taste.load_user(v_visitor, v_viewer), 'auto');
    v_methods := _taste.with_fallbacks(v_request, 'auto');
    v_user := _taste.user_vector(v_request);
    CONTINUE WHEN v_user.vector IS NULL;
    FOREACH v_kind IN ARRAY 'all'::text || CASE WHEN cardinality(v_kinds) > 1 THEN v_kinds[:v_most_kinds] END LOOP
      v_request.kind := v_kind;
      v_request.wanted := coalesce(cardinality(v_request.pinned), 0) + 1;
      v_head := _taste.fill(v_request, v_methods, NULL, v_user);
      v_is_one_pass := cardinality(v_head) >= v_page;
      v_request.wanted := v_page;
      v_head := (_taste.fill(v_request, v_methods, v_head, v_user))[:_taste.head_depth() * 2];
      v_request.wanted := v_finished;
      RETURN QUERY
      SELECT server, v_viewer, v_kind, v_visitor.version, v_edition,
             _taste.explain(v_request, _taste.with_reasons(v_request, v_head, v_user)),
             array_agg(item_id), array_agg(score), array_agg(source), v_is_one_pass
      FROM unnest(v_head) HAVING count(*) > 0;
    END LOOP;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.refresh_lists(server int, user_ids text[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  -- A user who writes meanwhile leaves a mark, which voids these until they are refreshed again.
  WITH built AS MATERIALIZED (
    SELECT * FROM _taste.in_halves(NULL::_taste.lists, '_taste.build_lists', server, user_ids, NULL, few => 40)
  ), dropped AS (
    DELETE FROM _taste.lists
    WHERE server_id = server AND user_id = ANY (user_ids) AND (user_id, kind) NOT IN (SELECT user_id, kind FROM built)
  )
  INSERT INTO _taste.lists SELECT * FROM built
  ON CONFLICT (server_id, user_id, kind) DO UPDATE
  SET (version, edition, first_rows, item_ids, scores, sources, is_one_pass)
    = (excluded.version, excluded.edition, excluded.first_rows, excluded.item_ids, excluded.scores, excluded.sources,
       excluded.is_one_pass);

  UPDATE _taste.viewers SET list_due = false, listed_at = now() WHERE server_id = server AND user_id = ANY (user_ids);
END $$;
