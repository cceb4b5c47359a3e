-- A server with one kind of title stores one list a user.
CREATE OR REPLACE FUNCTION taste._stored_list(request taste._request) RETURNS SETOF taste._lists
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._lists l
  WHERE l.server_id = request.server_id AND l.user_id = request.user_id AND l.generation = (request.space).generation
    AND l.scope = CASE WHEN (request.space).kinds = ARRAY[request.kind] THEN 'all' ELSE request.kind END
$$;

-- A user's heads: one for all titles, and one for each of the three largest kinds. The first rows come described.
CREATE OR REPLACE FUNCTION taste._build_lists(request taste._request) RETURNS SETOF taste._lists
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_kinds text[] := (request.space).kinds;
  v_ranked taste._pick[];
  v_all taste._pick[] := '{}'::taste._pick[];
BEGIN
  request := taste._prepare(request, 'auto');
  IF (request.query).terms IS NULL THEN
    RETURN;
  END IF;
  request.profile := taste._profile(request);

  FOR v_place IN 1..cardinality(v_kinds) LOOP
    request.kind := v_kinds[v_place];
    v_ranked := taste._rank_blend(request, NULL);
    v_ranked := taste._describe(request, 'auto', v_ranked[:30]) || v_ranked[31:];
    v_all := v_all || v_ranked;
    IF cardinality(v_kinds) > 1 AND v_place <= 3 THEN
      RETURN NEXT taste._as_list(request, request.kind, v_ranked);
    END IF;
  END LOOP;
  RETURN NEXT taste._as_list(request, 'all', taste._merge(v_all, request.depth));
END $$;

CREATE OR REPLACE FUNCTION taste._as_list(request taste._request, scope text, ranked taste._pick[]) RETURNS taste._lists
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_ready taste.recommendation[];
BEGIN
  request.kind := scope;
  request.wanted := 30;
  v_ready := ARRAY(SELECT r FROM taste._rows(request, taste._take(request, '{}', 'auto', ranked[:30])) r);
  RETURN (request.server_id, request.user_id, scope, (request.space).generation, ranked[:30],
          ARRAY(SELECT item_id FROM unnest(ranked[31:])), ARRAY(SELECT score::real FROM unnest(ranked[31:])), v_ready, cardinality(v_ready),
          (SELECT edition FROM taste._catalogues WHERE server_id = request.server_id), request.excluded_libraries)::taste._lists;
END $$;

CREATE OR REPLACE FUNCTION taste._refresh_lists(server int, user_ids text[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_request taste._request := taste._open(server);
  v_changed text[];
BEGIN
  WITH built AS MATERIALIZED (
    SELECT l.* FROM (SELECT taste._for_user(v_request, user_id) AS request FROM unnest(user_ids) user_id OFFSET 0) asked,
                    taste._build_lists(request) l
    -- A user who has played since is about to be refreshed again.
    WHERE (request).stored = 'current'
  ), dropped AS (
    DELETE FROM taste._lists
    WHERE server_id = server AND user_id = ANY (user_ids) AND (user_id, scope) NOT IN (SELECT user_id, scope FROM built)
  ), written AS (
    INSERT INTO taste._lists AS l SELECT * FROM built
    ON CONFLICT (server_id, user_id, scope) DO UPDATE
    SET (generation, head, tail_ids, tail_scores, ready, ready_count, edition, excluded_libraries)
      = (excluded.generation, excluded.head, excluded.tail_ids, excluded.tail_scores, excluded.ready, excluded.ready_count, excluded.edition,
         excluded.excluded_libraries)
    WHERE l IS DISTINCT FROM excluded
  )
  SELECT array_agg(DISTINCT user_id) INTO v_changed FROM built b
  WHERE (SELECT true FROM taste._lists l WHERE l.server_id = server AND l.user_id = b.user_id AND l.scope = b.scope
           AND (l.head, l.tail_ids) = (b.head, b.tail_ids)) IS NULL;

  PERFORM taste._announce(server, 'user', v_changed);
  UPDATE taste._viewers SET list_due = false WHERE server_id = server AND user_id = ANY (user_ids);
END $$;
