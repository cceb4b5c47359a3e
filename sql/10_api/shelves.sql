-- The shelves in order, each with its candidates.
CREATE OR REPLACE FUNCTION _taste.shelves(request _taste.request, user_vector _taste.user_vector)
RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_order constant text[] := CASE WHEN _taste.is_shop(request.config)
    THEN '{top,again,viewed,because,interest,new,trending,liked}'::text[]
    ELSE '{top,continue,new_episodes,because,interest,new,trending,liked,again}' END;
  v_week constant interval := interval '168 hours';
  v_method text := _taste.method(request.config, request.method, NULL);
  v_head _taste.candidate[];
  v_trending _taste.candidate[] := _taste.watched_since(
    request, now() - v_week, greatest(_taste.head_depth(), request.wanted * 8));
  v_longer _taste.request := _taste.for_method(request, v_method);
  v_own _taste.request := request;
  v_citable _taste.citable[] := _taste.visible(request, user_vector.citable);
  v_shelves _taste.shelf[];
BEGIN
  v_longer.wanted := request.wanted + 2 * _taste.best_matches() + CASE WHEN _taste.has_repeats(request.config)
                                                                  THEN cardinality(request.history) ELSE 0 END;
  v_head := _taste.fill(v_longer, _taste.with_fallbacks(request, v_method), _taste.cached_head(v_longer), user_vector);
  -- The user's own titles have shelves of their own.
  v_head := ARRAY(SELECT c FROM unnest(v_head) c WHERE c.item_id NOT IN (SELECT item_id FROM unnest(request.history)));
  v_own.barred := '{}';
  request.barred := request.barred || request.buried;
  v_shelves := ('top', NULL, v_head)::_taste.shelf
    || ARRAY(SELECT (kind, about, _taste.filter(v_own, titles, enough => request.wanted))::_taste.shelf FROM unnest(
         CASE WHEN _taste.is_shop(request.config) THEN _taste.shop_shelves(request)
           ELSE _taste.history_shelves(request) END))
    || _taste.because_shelves(request, v_citable) || _taste.interest_shelves(request, v_citable, v_head)
    || _taste.new_shelf(request, user_vector)
    || ('trending', NULL, _taste.filter(request, v_trending, enough => request.wanted * 2))::_taste.shelf;
  RETURN ARRAY(
    SELECT (kind, about, titles)::_taste.shelf FROM unnest(v_shelves) WITH ORDINALITY
    ORDER BY array_position(v_order, kind), ordinality);
END $$;

-- How many titles a "Because you watched" shelf keeps from the shelves above it.
CREATE OR REPLACE FUNCTION _taste.best_matches() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 4;

-- Deals the titles out, so that none is shown twice, and leaves out the shelves that would look broken.
CREATE OR REPLACE FUNCTION _taste.dealt(shelves _taste.shelf[], length int) RETURNS _taste.shelf[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_dealt _taste.shelf[] := '{}'::_taste.shelf[];
  v_taken text[] := '{}'::text[];
  v_shelf _taste.shelf;
  v_least int;
  v_kept text[];
BEGIN
  FOR v_place IN 1..cardinality(shelves) LOOP
    v_shelf := shelves[v_place];
    CONTINUE WHEN v_shelf.titles = '{}';
    v_least := least(length, CASE WHEN v_shelf.kind IN ('interest', 'new', 'trending') THEN 5
                                  WHEN v_shelf.kind = 'because' THEN 2 ELSE 1 END);
    -- The first of the top picks stays where it is.
    v_kept := ARRAY(
      SELECT c.work FROM unnest(shelves[v_place + 1:]) s, unnest(s.titles[:least(_taste.best_matches(), length)]) c
      WHERE s.kind = 'because' AND cardinality(s.titles) > 2 AND c.work <> (v_shelf.titles[1]).work);
    v_shelf.titles := ARRAY(
      SELECT c FROM unnest(v_shelf.titles) c
      WHERE c.work <> ALL (v_taken) AND (v_shelf.kind = 'because' OR c.work <> ALL (v_kept)) LIMIT length);
    CONTINUE WHEN cardinality(v_shelf.titles) < greatest(v_least, 1);
    v_taken := v_taken || ARRAY(SELECT work FROM unnest(v_shelf.titles));
    v_dealt := v_dealt || v_shelf;
  END LOOP;
  RETURN v_dealt;
END $$;

CREATE OR REPLACE FUNCTION taste.shelves(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 10, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS TABLE (shelf_rank int, shelf text, shelf_kind text, rank int, item_id text, name text, type text, score float8,
               similarity float8, source text, based_on text[], reason text)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_skip int := _taste.within('skip', coalesce(skip, 0), 0, _taste.deepest_rank());
  v_request _taste.request := _taste.load_user(
    _taste.request(server_id, item_type, coalesce(max_results, 10), 0, filter), _taste.required('user_id', user_id));
  v_user_vector _taste.user_vector := _taste.user_vector(v_request);
  v_shelves _taste.shelf[] := _taste.dealt(_taste.shelves(v_request, v_user_vector), v_request.wanted);
  -- All shelves' rows are explained in one go.
  v_titles _taste.candidate[] := ARRAY(SELECT unnest(titles) FROM unnest(v_shelves));
BEGIN
  v_request.wanted := cardinality(v_titles);
  v_titles := _taste.with_reasons(v_request, v_titles, v_user_vector);
  RETURN QUERY
  WITH headings AS (
    SELECT ordinality::int AS place, kind, cardinality(titles) AS length,
           (sum(cardinality(titles)) OVER (ORDER BY ordinality))::int - cardinality(titles) AS above,
           _taste.worded(wording, 'shelf_' || CASE WHEN kind = 'top' AND v_request.history = '{}' THEN 'start'
                           ELSE kind END,
                         about, about) AS heading
    FROM _taste.wording(v_request), unnest(v_shelves) WITH ORDINALITY
  )
  SELECT h.place, h.heading, h.kind, r.rank - h.above, r.item_id, r.name, r.type, r.score, r.similarity, r.source,
         r.based_on, r.reason
  FROM unnest(_taste.explain(v_request, v_titles)) r
  JOIN headings h ON r.rank BETWEEN h.above + 1 AND h.above + h.length
  WHERE h.place > v_skip ORDER BY r.rank;
END $$;
COMMENT ON FUNCTION taste.shelves IS
  'A home screen: top picks, what to continue, "Because you watched", interests, new, trending and what to come back '
  'to, with no title twice. '
  'max_results is per row; skip skips rows.';
