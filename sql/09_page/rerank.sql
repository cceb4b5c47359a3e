-- Stage 4. The facts of each candidate are looked up once, and then each rule takes a step. A rule shrinks the part of
-- a score that is above the last candidate's, the floor. So these titles stay ahead of those that a deeper retrieval
-- adds.
CREATE OR REPLACE FUNCTION _taste.rerank(
  request _taste.request, candidates _taste.candidate[], user_vector _taste.user_vector)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_source text := (candidates[1]).source;
  v_floor float8 := (candidates[cardinality(candidates)]).score;
  v_kept float8 := 1 - (request.config -> 'diversity')::float8;
  v_rotation float8 := (request.config -> 'rotation')::float8;
  v_mixes boolean := request.kind = 'all' AND cardinality((request.space).kinds) > 1 AND v_kept < 1;
  v_titles _taste.standing[];
  v_has_stories boolean;
BEGIN
  IF request.is_curated AND v_source IN ('taste', 'neighbors', 'popular', 'pack', 'newest') THEN
    RETURN _taste.lift_fallback(request, candidates);
  ELSIF candidates = '{}' OR v_source NOT IN ('auto', 'group') THEN
    RETURN candidates;
  END IF;
  -- Often no rule applies, as in a shop, and then the facts are not needed.
  IF NOT v_mixes AND user_vector.mature_kept = 1 AND user_vector.interests IS NULL AND v_rotation = 0 AND NOT EXISTS (
    SELECT FROM _taste.item_vectors WHERE server_id = request.server_id AND fold = request.fold AND story IS NOT NULL)
  THEN
    RETURN candidates;
  END IF;

  SELECT array_agg(s), count(part) > 0 INTO v_titles, v_has_stories
  FROM _taste.standings(request, candidates, user_vector.begun) s;
  IF v_mixes AND user_vector.kinds IS NOT NULL THEN
    v_titles := _taste.mix_kinds(v_titles, user_vector.kinds);
  END IF;
  IF user_vector.mature_kept < 1 THEN
    v_titles := _taste.lower_mature(v_titles, user_vector.mature_kept, v_floor);
  END IF;
  IF user_vector.interests IS NOT NULL THEN
    v_titles := _taste.vary(v_titles, user_vector.interests, v_kept, v_floor);
  END IF;
  IF v_rotation > 0 THEN
    v_titles := _taste.rotate(v_titles, v_rotation, _taste.today(), v_floor);
  END IF;
  IF v_has_stories THEN
    v_titles := _taste.in_story_order(
      v_titles || _taste.earlier_parts(request, v_titles, user_vector.begun, v_floor), v_kept, v_floor);
  END IF;
  RETURN ARRAY(SELECT _taste.rescored(candidate, score) FROM unnest(v_titles));
END $$;

-- In a story that the user has not `begun`, a later part may stand alone.
CREATE OR REPLACE FUNCTION _taste.standings(request _taste.request, candidates _taste.candidate[], begun int[])
RETURNS SETOF _taste.standing
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT c.score, v.theme, CASE WHEN v.story[1] = ANY (begun) OR NOT v.stands_alone THEN v.part END,
         _taste.is_mature(v.min_age), v.kind, v.story, c
  FROM unnest(candidates) c LEFT JOIN _taste.item_vector((request).server_id, (request).fold, c.item_id) v ON true
$$;

CREATE OR REPLACE FUNCTION _taste.moved(s _taste.standing, score float8) RETURNS _taste.standing
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (score, (s).theme, (s).part, (s).is_mature, (s).kind, (s).story, (s).candidate)::_taste.standing;

-- Auto's scores hold boosts and fatigue already. A fallback's scores have no such unit, so its ranks stand in for them.
CREATE OR REPLACE FUNCTION _taste.lift_fallback(request _taste.request, candidates _taste.candidate[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT c FROM (SELECT c, c.item_id, row_number() OVER () AS place FROM unnest(candidates) c) ranked
    LEFT JOIN (SELECT item_id, sum(lift) AS lift FROM _taste.lifts(request) GROUP BY 1) l USING (item_id)
    ORDER BY coalesce(lift, 0) - 2 * ln(place + 2) DESC, place);
END $$;

-- Reranking is dear, so a narrowed request starts again from its head. A child's takes every title, since the mature
-- ones sink no lower than the last candidate.
CREATE OR REPLACE FUNCTION _taste.narrowed_depth(user_vector _taste.user_vector) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN (user_vector).mature_kept < 1 THEN _taste.full_depth() ELSE _taste.head_depth() END;
