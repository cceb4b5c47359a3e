CREATE OR REPLACE FUNCTION _taste.rule_description(rule text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE rule
  WHEN 'deleted' THEN 'It is deleted.'
  WHEN 'excluded_library' THEN 'The server excludes its library.'
  WHEN 'library' THEN 'It is outside the user''s libraries.'
  WHEN 'rating' THEN 'Its rating is above the user''s limit, missing, or not in taste.ratings.'
  WHEN 'blocked_tag' THEN 'It has a tag or genre that is blocked for the user.'
  WHEN 'hidden' THEN 'The user has hidden or disliked it, or a copy of it.'
  WHEN 'played' THEN 'The user has played it, or a copy of it.'
  WHEN 'liked' THEN 'The user has liked or rated it, so it is no discovery.'
  WHEN 'ignored' THEN 'The user has asked for it to be ignored.'
  WHEN 'type' THEN 'It is not of the type that was asked for.'
  WHEN 'filter' THEN 'It does not match the filter.'
  WHEN 'owned' THEN 'It could be requested, but the server owns a copy of it.'
  WHEN 'pack' THEN 'Its number of viewers elsewhere, from the pack. The user has too little history.'
  WHEN 'duplicate' THEN 'Another copy of it is listed in its place.'
  WHEN 'far_down' THEN 'It is eligible, but not among the first 10,000.'
  WHEN 'curated' THEN 'An admin boosted it, in taste.curation.'
  WHEN 'buried' THEN 'An admin buried it, in taste.curation.'
  WHEN 'again' THEN 'How likely the user is to want it again now.'
  WHEN 'taste' THEN 'Its cosine to the user''s profile, raised if it is new.'
  WHEN 'neighbors' THEN 'Its best cosine to one of the user''s latest or longest-watched titles.'
  WHEN 'trending' THEN 'Its viewers, each fading with time.'
  WHEN 'popular'
    THEN 'Its number of viewers. This is not personal: it is the method, or the user has too little history.'
  WHEN 'newest'
    THEN 'When it was added. This is not personal: the user has too little history, or the title awaits a refresh.' END;

-- Each signal's share of a title's score in method auto. What a new title is credited with is its row `fresh`.
CREATE OR REPLACE FUNCTION _taste.shares(request _taste.request, item text, score float8)
RETURNS TABLE (signal text, share float8, detail text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_user _taste.user_vector := _taste.user_vector(request);
BEGIN
  RETURN QUERY
  WITH shares AS (
    SELECT s.signal, s.description, v.is_predicted AND s.evidence = 'viewers' AS is_predicted,
           coalesce(_taste.score(v.vector, part.vector, part.bonuses[v.title_key], part.mean, v.pack_gap,
                                 v_user.stretch), 0) AS share
    FROM (SELECT signal, description, evidence FROM _taste.signals()
          UNION ALL SELECT signal, CASE signal WHEN 'boost' THEN 'It matches a boost, in taste.boosts.'
                                    ELSE 'The user was shown it on several days, and left it alone.' END, NULL
          FROM unnest(v_user.terms) WHERE signal IN ('boost', 'fatigue')) s
    LEFT JOIN _taste.by_signal(request, v_user) part USING (signal),
         _taste.item_vector(request.server_id, request.fold, item) v
  )
  SELECT signal, own, CASE WHEN signal IN ('boost', 'fatigue') AND own <> 0 THEN ''
                           WHEN own < 0 THEN 'Less true than of most titles: ' WHEN own = 0 THEN 'Counts for nothing: '
                           ELSE '' END || description
  FROM shares, LATERAL (SELECT CASE WHEN is_predicted THEN 0 ELSE share END AS own) counted
  UNION ALL
  SELECT 'fresh', coalesce(sum(share) FILTER (WHERE is_predicted), 0),
         'What a title is credited with, going by those like it, while it is too new to have viewers.' FROM shares
  UNION ALL
  SELECT 'variety', score - sum(share),
         'Lowered for titles of its type, interest or story that rank above it, or for an age rating above the '
         'user''s habit, or moved into story order. Includes any drift since the list was cached.'
  FROM shares
  ORDER BY 2 DESC, 1;
END $$;

CREATE OR REPLACE FUNCTION taste.explain(
  user_id text, server_id int, item_id text, item_type text DEFAULT 'all', filter jsonb DEFAULT NULL)
RETURNS TABLE (signal text, share float8, detail text, rank int)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_request _taste.request := _taste.load_user(
    _taste.request(server_id, item_type, NULL, NULL, filter), _taste.required('user_id', user_id));
  v_title text := _taste.require_title(server_id, item_id);
  v_method text := _taste.method(v_request.config, v_request.method, NULL);
  v_head _taste.candidate[] := (SELECT head FROM _taste.cached(v_request, user_id, NULL));
  v_work text;
  v_rule text;
  v_wanted int;
  v_row record;
BEGIN
  SELECT coalesce(hidden_by, barred_by, CASE _taste.matching(v_request, ARRAY[v_title]) WHEN '{}' THEN 'filter' END),
         work
  INTO v_rule, v_work FROM _taste.verdict(_taste.for_method(v_request, v_method), v_title);
  IF v_rule = 'played' THEN
    v_rule := coalesce((
      SELECT CASE WHEN h.feedback = 'ignore' THEN 'ignored' WHEN h.completion IS NULL THEN 'liked' END
      FROM unnest(v_request.history) h WHERE h.item_id = v_title), v_rule);
  ELSIF v_rule IS NULL THEN
    -- Most titles that are asked about are near the top.
    FOREACH v_wanted IN ARRAY ARRAY[50, 400, _taste.deepest_rank()] LOOP
      v_request.wanted := v_wanted;
      SELECT * INTO v_row FROM unnest(_taste.ranked(v_request, v_method, v_head)) WITH ORDINALITY c
      WHERE c.work = v_work;
      EXIT WHEN FOUND;
    END LOOP;
    v_rule := CASE WHEN v_row.item_id IS NULL THEN 'far_down' WHEN v_row.item_id <> v_title THEN 'duplicate' END;
  END IF;

  IF v_rule IS NOT NULL THEN
    RETURN QUERY SELECT 'excluded:' || v_rule, NULL::float8, _taste.rule_description(v_rule), NULL::int;
  ELSIF v_row.source <> 'auto' THEN
    RETURN QUERY SELECT v_row.source, v_row.score, _taste.rule_description(v_row.source), v_row.ordinality::int;
  ELSE
    RETURN QUERY SELECT *, v_row.ordinality::int FROM _taste.shares(v_request, v_title, v_row.score);
  END IF;
END $$;
COMMENT ON FUNCTION taste.explain IS
  'A title''s rank in the user''s list, and each signal''s share of its score; the shares add up to it. '
  'For a title left out, one row "excluded:<rule>".';
