CREATE OR REPLACE FUNCTION taste._rule_description(rule text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE rule
  WHEN 'deleted' THEN 'It is deleted.'
  WHEN 'excluded_library' THEN 'The server excludes its library.'
  WHEN 'library' THEN 'It is outside the user''s libraries.'
  WHEN 'rating' THEN 'Its rating is above the user''s limit, missing, or not in taste.ratings.'
  WHEN 'blocked_tag' THEN 'It has a tag that is blocked for the user.'
  WHEN 'hidden' THEN 'The user has hidden or disliked it, or a copy of it.'
  WHEN 'played' THEN 'The user has played it, or a copy of it.'
  WHEN 'duplicate' THEN 'Another copy of it is listed in its place.'
  WHEN 'far_down' THEN 'It is eligible, but not among the first 10,000.'
  WHEN 'curated' THEN 'An admin boosted it, in taste.curation.'
  WHEN 'buried' THEN 'An admin buried it, in taste.curation.'
  WHEN 'taste' THEN 'Its cosine to the user''s profile, raised if it is new.'
  WHEN 'neighbors' THEN 'Its best cosine to one of the user''s latest or longest-watched titles.'
  WHEN 'trending' THEN 'Its viewers, each fading with time.'
  WHEN 'popular' THEN 'Its number of viewers. This is not personal: it is the method, or the user has too little history.'
  WHEN 'newest' THEN 'When it was added. This is not personal: the user has too little history, or the title awaits a refresh.' END;

CREATE OR REPLACE FUNCTION taste._blend_shares(request taste._request, item text) RETURNS TABLE (signal text, share float8, detail text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_shares jsonb := (SELECT to_jsonb(s) FROM taste._signals(request.server_id, request.query) s WHERE s.item_id = item);
BEGIN
  RETURN QUERY
  SELECT d.signal, coalesce((v_shares -> d.signal)::float8, 0), d.description
  FROM (SELECT s.signal, s.description FROM taste._signal_definitions() s
        UNION ALL VALUES ('fresh', 'It is new, and few have had the chance to play it.')) d;
END $$;

CREATE OR REPLACE FUNCTION taste.explain(user_id text, server_id int, item_id text)
RETURNS TABLE (signal text, share float8, detail text)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request taste._request := taste._for_user(taste._open(server_id, NULL, 30), taste._required('user_id', user_id));
  v_title text := taste._require_title(server_id, item_id);
  v_judged record;
  v_page taste._pick[];
  v_pick taste._pick;
  v_rule text;
BEGIN
  SELECT coalesce(j.hidden_by, j.barred_by) AS rule, j.work INTO v_judged FROM taste._judged(v_request) j WHERE j.item_id = v_title;
  v_rule := v_judged.rule;
  IF v_rule IS NULL THEN
    FOREACH v_request.wanted IN ARRAY '{30,400,10000}'::int[] LOOP
      v_page := taste._recommend(v_request, taste._method(v_request, NULL), describing => false);
      SELECT * INTO v_pick FROM unnest(v_page) p WHERE p.work = v_judged.work;
      EXIT WHEN FOUND;
    END LOOP;
    v_rule := CASE WHEN v_pick.item_id IS NULL THEN 'far_down' WHEN v_pick.item_id <> v_title THEN 'duplicate' END;
  END IF;

  IF v_rule IS NOT NULL THEN
    RETURN QUERY SELECT 'excluded:' || v_rule, NULL::float8, taste._rule_description(v_rule);
  ELSIF v_pick.source <> 'auto' THEN
    RETURN QUERY SELECT v_pick.source, v_pick.score, taste._rule_description(v_pick.source);
  ELSE
    RETURN QUERY
    WITH shares AS (SELECT * FROM taste._blend_shares(taste._prepare(v_request, 'auto'), v_title))
    SELECT * FROM shares
    UNION ALL
    SELECT 'variety', v_pick.score - sum(s.share),
           'Lowered for titles of its interest or franchise that rank above it. Includes any drift since the list was stored.'
    FROM shares s
    ORDER BY 2 DESC, 1;
  END IF;
END $$;
COMMENT ON FUNCTION taste.explain IS
  'Each signal''s share of a title''s score in the user''s list; the shares add up to it. For a title left out, one row "excluded:<rule>".';
