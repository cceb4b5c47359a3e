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

-- The share of a title's score in method auto that each signal has, of those that are on. What a new title is credited
-- with is its row `fresh`, and what the rerank stage changed is its row `variety`.
CREATE OR REPLACE FUNCTION _taste.shares(
  request _taste.request, user_vector _taste.user_vector, item text, score float8)
RETURNS TABLE (signal text, share float8, detail text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_digits constant int := 5;
  v_noise constant float8 := 1e-4; -- of adding the shares up in another order
BEGIN
  RETURN QUERY
  WITH signals AS (
    SELECT signal, description, evidence FROM _taste.signal_weights(request.config, request.fitted)
    WHERE weight > 0 AND signal IN (
      SELECT signal FROM _taste.blocks WHERE server_id = request.server_id AND fold = request.fold AND scale > 0
      UNION ALL SELECT signal FROM unnest(user_vector.bonuses))
    UNION
    SELECT signal, CASE signal WHEN 'boost' THEN 'It matches a boost, in taste.boosts.'
                               ELSE 'The user was shown it on several days, and left it alone.' END, NULL
    FROM unnest(user_vector.bonuses) WHERE signal IN ('boost', 'fatigue')
  ), shares AS (
    SELECT s.signal, s.description, (v.is_predicted AND s.evidence = 'viewers') IS TRUE AS is_predicted,
           _taste.score(v.vector, part.vector, part.lift_by_key[v.title_key], part.mean, v.pack_gap,
                        user_vector.stretch) AS share
    FROM signals s JOIN _taste.by_signal(request, user_vector) part USING (signal),
         _taste.item_vector(request.server_id, request.fold, item) v
  ), told AS (
    SELECT signal, share, CASE WHEN signal IN ('boost', 'fatigue') AND share <> 0 THEN ''
                               WHEN abs(share) < v_noise THEN 'Counts for nothing: '
                               WHEN share < 0 THEN 'Less true than of most titles: ' ELSE '' END
                          || description AS detail
    FROM shares WHERE NOT is_predicted
    UNION ALL
    SELECT 'fresh', sum(share),
           'What a title is credited with, going by those like it, while it is too new to have viewers.'
    FROM shares WHERE is_predicted HAVING count(*) > 0
    UNION ALL
    SELECT 'variety', score - coalesce(sum(share), 0),
           'Lowered for titles of its type, interest or story that rank above it, or for an age rating above the '
           'user''s habit, or moved into story order.'
    FROM shares HAVING abs(score - coalesce(sum(share), 0)) >= v_noise OR count(*) = 0
  )
  SELECT signal, round(share::numeric, v_digits)::float8, detail FROM told ORDER BY 2 DESC, 1;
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
  v_user_vector _taste.user_vector;
  v_page _taste.candidate[];
  v_work text;
  v_rule text;
  v_row record;
BEGIN
  v_request := _taste.for_method(v_request, v_method);
  SELECT coalesce(hidden_by, barred_by, CASE _taste.matching(v_request, ARRAY[v_title]) WHEN '{}' THEN 'filter' END),
         work
  INTO v_rule, v_work FROM _taste.verdict(v_request, v_title);
  IF v_rule = 'played' THEN
    v_rule := coalesce((
      SELECT CASE WHEN h.feedback = 'ignore' THEN 'ignored' WHEN h.completion IS NULL THEN 'liked' END
      FROM unnest(v_request.history) h WHERE h.item_id = v_title), v_rule);
  ELSIF v_rule IS NULL THEN
    v_user_vector := _taste.user_vector(v_request);
    v_request.wanted := _taste.deepest_rank();
    v_request.sought := v_work;
    v_page := _taste.fill(
      v_request, _taste.with_fallbacks(v_request, v_method), _taste.cached_head(v_request), v_user_vector);
    SELECT * INTO v_row FROM unnest(v_page[:v_request.wanted]) WITH ORDINALITY c WHERE c.work = v_work;
    v_rule := CASE WHEN v_row.item_id IS NULL THEN 'far_down' WHEN v_row.item_id <> v_title THEN 'duplicate' END;
  END IF;

  IF v_rule IS NOT NULL THEN
    RETURN QUERY SELECT 'excluded:' || v_rule, NULL::float8, _taste.rule_description(v_rule), NULL::int;
  ELSIF v_row.source <> 'auto' THEN
    RETURN QUERY SELECT v_row.source, v_row.score, _taste.rule_description(v_row.source), v_row.ordinality::int;
  ELSE
    RETURN QUERY SELECT *, v_row.ordinality::int FROM _taste.shares(v_request, v_user_vector, v_title, v_row.score);
  END IF;
END $$;
COMMENT ON FUNCTION taste.explain IS
  'A title''s rank in the user''s list, and each signal''s share of its score; the shares add up to it. '
  'For a title left out, one row "excluded:<rule>".';
