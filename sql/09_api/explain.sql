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
  WHEN 'liked' THEN 'The user has liked it, so it is no discovery.'
  WHEN 'ignored' THEN 'The user has asked for it to be ignored.'
  WHEN 'owned' THEN 'It could be requested, but the server owns a copy of it.'
  WHEN 'pack' THEN 'Its number of viewers elsewhere, from the pack. The user has too little history.'
  WHEN 'duplicate' THEN 'Another copy of it is listed in its place.'
  WHEN 'far_down' THEN 'It is eligible, but not among the first 10,000.'
  WHEN 'curated' THEN 'An admin boosted it, in taste.curation.'
  WHEN 'buried' THEN 'An admin buried it, in taste.curation.'
  WHEN 'taste' THEN 'Its cosine to the user''s profile, raised if it is new.'
  WHEN 'neighbors' THEN 'Its best cosine to one of the user''s latest or longest-watched titles.'
  WHEN 'trending' THEN 'Its viewers, each fading with time.'
  WHEN 'popular'
    THEN 'Its number of viewers. This is not personal: it is the method, or the user has too little history.'
  WHEN 'newest'
    THEN 'When it was added. This is not personal: the user has too little history, or the title awaits a refresh.' END;

-- Each signal's share of a title's score in method auto. What a new title borrows from the crowd is its row `fresh`.
CREATE OR REPLACE FUNCTION taste._explain_auto(scope taste._scope, asker taste._asker, pick taste._pick)
RETURNS TABLE (signal text, share float8, detail text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_parts taste._part[] := ((taste._auto_subject(scope, asker)).queries[1]).parts;
BEGIN
  RETURN QUERY
  WITH shares AS (
    SELECT d.signal, coalesce(s.share, 0) AS share, d.description,
           s.is_borrowed AND d.evidence = 'viewers' AS is_borrowed
    FROM taste._signals() d LEFT JOIN taste._shares(scope, v_parts, pick.item_id) s USING (signal)
  )
  SELECT signal, own, CASE WHEN own < 0 THEN 'Less true than of most titles: ' WHEN own = 0 THEN 'Counts for nothing: '
                           ELSE '' END || description
  FROM shares, LATERAL (SELECT CASE WHEN is_borrowed THEN 0 ELSE share END AS own) counted
  UNION ALL
  SELECT 'fresh', coalesce(sum(share) FILTER (WHERE is_borrowed), 0),
         'What a title borrows from those like it, while it is too new to have viewers.' FROM shares
  UNION ALL
  SELECT 'variety', pick.score - sum(share),
         'Lowered for titles of its interest or franchise that rank above it, or moved into story order. '
         'Includes any drift since the list was stored.'
  FROM shares
  ORDER BY 2 DESC, 1;
END $$;

CREATE OR REPLACE FUNCTION taste.explain(user_id text, server_id int, item_id text)
RETURNS TABLE (signal text, share float8, detail text)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT
SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_scope taste._scope := taste._scope_of(server_id);
  v_asker taste._asker := taste._asker_of(v_scope, taste._required('user_id', user_id));
  v_goal taste._goal := taste._goal_of(NULL, NULL, v_asker.played);
  v_title text := taste._require_title(server_id, item_id);
  v_method text := taste._method(v_scope, v_asker.method, NULL);
  v_work text;
  v_rule text;
  v_wanted int;
  v_pick taste._pick;
BEGIN
  SELECT coalesce(hidden_by, barred_by), work INTO v_rule, v_work
  FROM taste._verdict(v_scope, v_asker, v_goal, v_title);
  IF v_rule = 'played' THEN
    v_rule := coalesce((
      SELECT CASE WHEN h.feedback = 'ignore' THEN 'ignored' WHEN h.completion IS NULL THEN 'liked' END
      FROM unnest(v_asker.history) h WHERE h.item_id = v_title), v_rule);
  ELSIF v_rule IS NULL THEN
    -- Most titles that are asked about are near the top.
    FOREACH v_wanted IN ARRAY ARRAY[50, 500, taste._deepest_rank()] LOOP
      SELECT * INTO v_pick
      FROM unnest(taste._recommend(v_method, v_scope, v_asker, v_goal, (0, v_wanted), describing => false)) p
      WHERE p.work = v_work;
      EXIT WHEN FOUND;
    END LOOP;
    v_rule := CASE WHEN v_pick.item_id IS NULL THEN 'far_down' WHEN v_pick.item_id <> v_title THEN 'duplicate' END;
  END IF;

  IF v_rule IS NOT NULL THEN
    RETURN QUERY SELECT 'excluded:' || v_rule, NULL::float8, taste._rule_description(v_rule);
  ELSIF v_pick.source <> 'auto' THEN
    RETURN QUERY SELECT v_pick.source, v_pick.score, taste._rule_description(v_pick.source);
  ELSE
    RETURN QUERY SELECT * FROM taste._explain_auto(v_scope, v_asker, v_pick);
  END IF;
END $$;
COMMENT ON FUNCTION taste.explain IS
  'Each signal''s share of a title''s score in the user''s list; the shares add up to it. '
  'For a title left out, one row "excluded:<rule>".';
