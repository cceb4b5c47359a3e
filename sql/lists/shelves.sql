-- The groups of the user's own titles that get a row: their two latest, then their interests, or else their leading genres.
CREATE OR REPLACE FUNCTION taste._shelf_themes(request taste._request) RETURNS TABLE (kind text, heading text, item_ids text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH own AS MATERIALIZED (
    SELECT t.item_id, t.place, t.weight, t.interest, j.name,
           (SELECT genres FROM taste.items WHERE server_id = request.server_id AND item_id = t.item_id) AS genres
    FROM unnest(taste._terms(request)) t,
         LATERAL (SELECT name FROM taste._judged(request) WHERE item_id = t.item_id AND hidden_by IS NULL OFFSET 0) j
    WHERE t.weight > 0 AND t.place <= 60
  ), labelled AS (
    SELECT DISTINCT ON (interest) interest, genre FROM own, unnest(genres) genre WHERE interest IS NOT NULL
    GROUP BY interest, genre ORDER BY interest, count(*) DESC, genre
  ), interests AS (
    SELECT (SELECT genre FROM labelled l WHERE l.interest = own.interest) AS genre, sum(weight) AS weight,
           (array_agg(name ORDER BY weight DESC, place))[1] AS lead, array_agg(item_id ORDER BY weight DESC, place) AS item_ids
    FROM own WHERE interest IS NOT NULL GROUP BY interest
    UNION ALL
    (SELECT genre, sum(weight), NULL, array_agg(item_id ORDER BY weight DESC, place)
     FROM own, unnest(genres) genre WHERE NOT EXISTS (SELECT FROM own WHERE interest IS NOT NULL) AND genre IS NOT NULL
     GROUP BY genre HAVING count(*) > 1 ORDER BY 2 DESC, 1 LIMIT 2)
  )
  (SELECT 'because', 'Because you watched ' || name, ARRAY[item_id] FROM own
   WHERE item_id IN (SELECT item_id FROM unnest(request.history) WHERE completion >= 0.5) ORDER BY place LIMIT 2)
  UNION ALL
  (SELECT 'interest', coalesce(CASE WHEN row_number() OVER (PARTITION BY genre ORDER BY weight DESC, lead) = 1 THEN 'More ' || genre END, 'More like ' || lead),
          item_ids[:8]
   FROM interests ORDER BY weight DESC, genre, lead)
$$;

CREATE OR REPLACE FUNCTION taste.shelves(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 10, skip int DEFAULT 0, filter jsonb DEFAULT NULL)
RETURNS TABLE (shelf_rank int, shelf text, shelf_kind text, rank int, item_id text, name text, type text, score float8, similarity float8,
               source text, based_on text[], reason text)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_skip int := taste._within('skip', coalesce(skip, 0), 0, 10000);
  v_home taste._request := taste._with_history(taste._for_user(
    taste._open(server_id, item_type, coalesce(max_results, 10), 0, filter), taste._required('user_id', user_id)));
  v_request taste._request;
  v_shelf record;
  v_page taste._pick[];
  v_shown int := 0;
BEGIN
  FOR v_shelf IN
    SELECT 'top' AS kind, 'Top picks for you' AS heading, NULL::text[] AS item_ids
    UNION ALL SELECT * FROM taste._shelf_themes(v_home)
    UNION ALL VALUES ('new', 'New for you', NULL::text[]), ('trending', 'Trending', NULL)
  LOOP
    v_request := v_home;
    IF v_shelf.kind = 'top' THEN
      v_page := taste._recommend(v_request, taste._method(v_request, NULL));
    ELSE
      v_request.buried := ARRAY(SELECT c.item_id FROM taste._curation(v_request.server_id) c WHERE c.boost < 0);
      v_request.liked := v_shelf.item_ids;
      CASE v_shelf.kind
        WHEN 'new' THEN
          v_request.filter_operands := coalesce(v_request.filter_operands, '[]') || to_jsonb(taste._fresh_since(v_request.config));
          v_request.filter_sql := format('%s AND i.added_at >= (SELECT ($1 ->> -1)::timestamp AT TIME ZONE ''UTC'')', coalesce(v_request.filter_sql, 'true'));
          v_page := taste._collect(v_request, '{auto,newest}');
        WHEN 'trending' THEN
          v_request.since := v_request.as_of - interval '8 days';
          v_page := taste._collect(v_request, '{trending:window}');
        ELSE
          -- A row needs no deep pages, so a shallow search will do.
          v_request.depth := greatest(40, v_request.wanted * 2);
          v_page := taste._collect(v_request, ARRAY[CASE v_shelf.kind WHEN 'because' THEN 'similar' ELSE 'examples:merged' END]);
      END CASE;
    END IF;

    CONTINUE WHEN cardinality(v_page) < CASE v_shelf.kind WHEN 'top' THEN 1 ELSE greatest(least(5, v_request.wanted), 1) END;
    v_home.barred := v_home.barred || ARRAY(SELECT p.item_id FROM unnest(v_page) p);
    v_shown := v_shown + 1;
    RETURN QUERY SELECT v_shown, v_shelf.heading, v_shelf.kind, r.* FROM taste._rows(v_request, v_page) r WHERE v_shown > v_skip;
  END LOOP;
END $$;
COMMENT ON FUNCTION taste.shelves IS
  'A home screen: top picks, "Because you watched", a row for each interest, new and trending, with no title twice. max_results is per row; skip skips rows.';
