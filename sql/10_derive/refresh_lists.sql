-- A user's heads: one for each of the largest kinds, and one for all titles, which is merged from the kinds' scans.
CREATE OR REPLACE FUNCTION taste._heads(scope taste._scope, asker taste._asker, subject taste._subject)
RETURNS TABLE (kind text, head taste._pick[])
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_most_kinds constant int := 3;
  v_kinds text[] := (scope.space).kinds;
  v_left_out text[] := asker.played || asker.refused;
BEGIN
  RETURN QUERY
  WITH scans AS MATERIALIZED (
    SELECT k.name, k.place,
           taste._best(scope, subject.queries[1], ARRAY[k.name], v_left_out, taste._head_depth()) AS best
    FROM unnest(v_kinds) WITH ORDINALITY k (name, place)
  )
  SELECT name, taste._auto_head(scope, subject.terms, best, v_left_out) FROM scans
  WHERE place <= v_most_kinds AND cardinality(v_kinds) > 1
  UNION ALL
  SELECT 'all', taste._auto_head(scope, subject.terms, ARRAY(
    SELECT s FROM scans, unnest(best) s ORDER BY s.score DESC, s.item_id LIMIT taste._head_depth()), v_left_out);
END $$;

CREATE OR REPLACE FUNCTION taste._build_lists(scope taste._scope, asker taste._asker) RETURNS SETOF taste._lists
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_shown constant taste._window := taste._window_of(NULL, NULL);
  v_subject taste._subject := taste._auto_subject(scope, asker);
  v_kind text;
  v_head taste._pick[];
  v_page taste._pick[];
  v_described taste._pick[] := '{}'::taste._pick[];
BEGIN
  IF (v_subject.queries[1]).vector IS NULL THEN
    RETURN;
  END IF;
  FOR v_kind, v_head IN SELECT * FROM taste._heads(scope, asker, v_subject) LOOP
    v_page := taste._take(scope, asker, taste._goal_of(v_kind, NULL, asker.played), '{}', v_shown.wanted,
                          'auto', v_head);
    -- A title is described once, whichever lists it is on.
    v_page := ARRAY(
      SELECT (p.item_id, p.score, d.similarity, d.based_on, d.cause, p.source, p.work, p.name, p.type)::taste._pick
      FROM unnest(v_page) WITH ORDINALITY p LEFT JOIN unnest(v_described) d USING (item_id) ORDER BY p.ordinality);
    IF EXISTS (SELECT FROM unnest(v_page) WHERE cause IS NULL) THEN
      v_page := taste._describe('auto', scope, asker, v_subject, v_page);
      v_described := ARRAY(SELECT DISTINCT ON (item_id) d FROM unnest(v_described || v_page) d);
    END IF;

    RETURN QUERY
    SELECT scope.server_id, asker.user_id, v_kind, cardinality(v_page),
           ARRAY(SELECT r FROM taste._rows(scope, asker, v_page, v_shown) r), ARRAY(SELECT cause FROM unnest(v_page)),
           coalesce(array_agg(item_id), '{}'), coalesce(array_agg(score::real), '{}')
    FROM unnest(v_head);
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION taste._refresh_lists(server int, user_ids text[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_scope taste._scope := taste._scope_of(server);
  v_stamp bigint := (SELECT taste._judging_stamp(v_scope, edition) FROM taste._catalogues WHERE server_id = server);
  v_changed text[];
BEGIN
  WITH built AS MATERIALIZED (
    SELECT l.*
    FROM unnest(user_ids) viewer, taste._asker_of(v_scope, viewer) asker, taste._build_lists(v_scope, asker) l
    -- A user who has played since is about to be refreshed again.
    WHERE asker.is_stored
  ), dropped AS (
    DELETE FROM taste._lists
    WHERE server_id = server AND user_id = ANY (user_ids) AND (user_id, kind) NOT IN (SELECT user_id, kind FROM built)
  ), written AS (
    INSERT INTO taste._lists AS l SELECT * FROM built
    ON CONFLICT (server_id, user_id, kind) DO UPDATE
    SET (row_count, first_rows, causes, item_ids, scores)
      = (excluded.row_count, excluded.first_rows, excluded.causes, excluded.item_ids, excluded.scores)
    WHERE l IS DISTINCT FROM excluded
  )
  SELECT array_agg(DISTINCT user_id) INTO v_changed FROM built b
  WHERE (SELECT true FROM taste._lists l WHERE l.server_id = server AND l.user_id = b.user_id AND l.kind = b.kind
           AND (l.first_rows, l.item_ids) = (b.first_rows, b.item_ids)) IS NULL;

  PERFORM taste._announce(server, 'user', v_changed);
  UPDATE taste._viewers SET list_due = false, lists_judged_on = v_stamp, listed_at = now()
  WHERE server_id = server AND user_id = ANY (user_ids);
END $$;
