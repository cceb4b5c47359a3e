-- Stage 4: the mix of kinds, age, variety, rotation and story order. Each shrinks only the part of a score above the
-- last candidate's, so these titles stay ahead of those that a deeper retrieval adds.
CREATE OR REPLACE FUNCTION _taste.rerank(
  request _taste.request, candidates _taste.candidate[], user_vector _taste.user_vector)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_kept float8 := 1 - (request.config -> 'diversity')::float8;
  v_rotation float8 := (request.config -> 'rotation')::float8;
  v_floor float8 := (candidates[cardinality(candidates)]).score;
  v_today date := _taste.today();
BEGIN
  IF request.is_curated AND (candidates[1]).source IN ('taste', 'neighbors', 'popular', 'pack', 'newest') THEN
    -- Auto's scores hold the lifts already. A fallback's scores have no such unit, so its ranks stand in for them.
    RETURN ARRAY(
      SELECT (c.item_id, score, source, similarity, work, cause, cited, label)::_taste.candidate
      FROM unnest(candidates) WITH ORDINALITY c
      LEFT JOIN (SELECT item_id, sum(lift) AS lift FROM _taste.lifts(request) GROUP BY 1) l USING (item_id)
      ORDER BY coalesce(lift, 0) - 2 * ln(ordinality + 2) DESC, ordinality);
  ELSIF candidates = '{}' OR (candidates[1]).source NOT IN ('auto', 'group') THEN
    RETURN candidates;
  END IF;
  IF request.kind = 'all' AND user_vector.kinds IS NOT NULL AND v_kept < 1 THEN
    candidates := _taste.mix_kinds(request, candidates, user_vector.kinds);
  END IF;
  IF user_vector.mature_kept < 1 THEN
    candidates := _taste.lower_mature(request, candidates, user_vector.mature_kept, v_floor);
  END IF;
  IF user_vector.interests IS NOT NULL OR v_rotation > 0 THEN
    candidates := ARRAY(
      WITH themed AS (
        SELECT *, (SELECT theme FROM _taste.item_vector(request.server_id, request.fold, c.item_id)
                   WHERE user_vector.interests IS NOT NULL AND theme = ANY (user_vector.interests)) AS interest
        FROM unnest(candidates) WITH ORDINALITY c OFFSET 0 -- worked out once, not once for each use
      ), turns AS (
        -- A title of no interest tires with all those before it, or variety would lift it over better ones.
        SELECT *, CASE WHEN interest IS NULL THEN ordinality ELSE row_number() OVER of_interest END AS turn
        FROM themed WINDOW of_interest AS (PARTITION BY interest ORDER BY ordinality)
      ), varied AS (
        -- An interest tires from its second title on, and levels off.
        SELECT *, v_floor + (score - v_floor) * _taste.rotated(item_id, v_rotation, v_today) * CASE
                    WHEN user_vector.interests IS NULL THEN 1
                    ELSE v_kept ^ (1.5 - 6::float8 / (3 + turn)) END AS varied
        FROM turns
      )
      SELECT (item_id, varied, source, similarity, work, cause, cited, label)::_taste.candidate
      FROM varied ORDER BY varied DESC, ordinality);
  END IF;
  RETURN _taste.in_story_order(request, candidates, user_vector.begun, v_floor);
END $$;

-- Reranking is dear, so a narrowed request starts again from its head. A child's takes every title, since the mature
-- ones sink no lower than the last candidate.
CREATE OR REPLACE FUNCTION _taste.narrowed_depth(user_vector _taste.user_vector) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN (user_vector).mature_kept < 1 THEN _taste.full_depth() ELSE _taste.head_depth() END;

CREATE OR REPLACE FUNCTION _taste.lower_mature(
  request _taste.request, candidates _taste.candidate[], kept float8, floor float8)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (item_id, lowered, source, similarity, work, cause, cited, label)::_taste.candidate
    FROM (SELECT c.*, CASE WHEN _taste.is_mature(_taste.age_among(t.labels)) THEN floor + (score - floor) * kept
                           ELSE score END AS lowered
          FROM unnest(candidates) WITH ORDINALITY c LEFT JOIN _taste.title(request.server_id, c.item_id) t ON true) own
    ORDER BY lowered DESC, ordinality);
END $$;

-- What is left of a title's lead today, so that a list that nobody plays from still changes.
CREATE OR REPLACE FUNCTION _taste.rotated(item_id text, rotation float8, day date) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1 - rotation * (hashtextextended(item_id, day - date '2000-01-01') & 1023) / 1024;
