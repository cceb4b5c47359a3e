-- Puts the parts of each story in order. An earlier part that the candidates lack comes in, if it passes the filter.
-- It gets half of the lead that a later part has over it, so a weak first part holds back the rest and does not take
-- their place. Each further part keeps less of its own lead. In a story not yet begun, a part may stand alone.
CREATE OR REPLACE FUNCTION _taste.in_story_order(
  request _taste.request, candidates _taste.candidate[], begun int[], floor float8)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_kept float8 := 1 - (request.config -> 'diversity')::float8;
  v_has_parts boolean;
  v_lacking _taste.candidate[];
BEGIN
  WITH parts AS MATERIALIZED (
    SELECT p.* FROM unnest(candidates) c, _taste.place_in_story(request, c.item_id, begun) p
  )
  SELECT EXISTS (TABLE parts), ARRAY(
    SELECT _taste.as_candidate(item_id, floor, (candidates[1]).source)
    FROM (SELECT DISTINCT unnest(story[:part - 1]) FROM parts) earlier (key), _taste.title_by_key(v_server, key)
    WHERE item_id NOT IN (SELECT item_id FROM unnest(candidates)) ORDER BY item_id)
  INTO v_has_parts, v_lacking;
  IF NOT v_has_parts THEN
    RETURN candidates;
  ELSIF v_lacking <> '{}' THEN
    candidates := _taste.extend(candidates, _taste.filter(request, v_lacking));
  END IF;
  RETURN ARRAY(
    WITH lifted AS (
      SELECT c.*, coalesce(p.story[1], -c.ordinality) AS story, p.part,
             CASE WHEN p.part IS NULL THEN score ELSE (score + max(score) OVER later) / 2 END AS lifted
      FROM unnest(candidates) WITH ORDINALITY c LEFT JOIN _taste.place_in_story(request, c.item_id, begun) p ON true
      WINDOW later AS (PARTITION BY p.story[1] ORDER BY p.part DESC)
    ), ordered AS (
      SELECT *, floor + (min(lifted) OVER so_far - floor) * v_kept ^ (row_number() OVER so_far - 1) AS ordered,
             row_number() OVER so_far AS turn
      FROM lifted WINDOW so_far AS (PARTITION BY story ORDER BY part)
    )
    SELECT (item_id, ordered, source, similarity, work, cause, cited, label)::_taste.candidate
    FROM ordered ORDER BY ordered DESC, turn, ordinality);
END $$;

CREATE OR REPLACE FUNCTION _taste.place_in_story(request _taste.request, item text, begun int[])
RETURNS TABLE (story int[], part int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT story, part FROM _taste.story_of(request, item) WHERE story[1] = ANY (begun) OR NOT stands_alone
$$;

-- For titles like one that was `played`: a story's parts keep their places and scores, and take them in order. None
-- sinks, or a shelf above could take it and show it first. Parts before the played one take turns of their own, or the
-- next of a long story would wait for all that the user skipped.
CREATE OR REPLACE FUNCTION _taste.parts_in_turn(request _taste.request, played text, titles _taste.candidate[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH placed AS (
      SELECT c.*, s.part, coalesce(s.story[1], -c.ordinality) AS story,
             (s.story = own.story AND s.part < own.part) IS TRUE AS is_skipped
      FROM unnest(titles) WITH ORDINALITY c
      LEFT JOIN _taste.story_of(request, played) own ON true LEFT JOIN _taste.story_of(request, c.item_id) s ON true
    ), turns AS (
      SELECT *, row_number() OVER (of_story ORDER BY ordinality) AS by_score,
             row_number() OVER (of_story ORDER BY part) AS by_part
      FROM placed WINDOW of_story AS (PARTITION BY story, is_skipped)
    )
    SELECT (t.item_id, place.score, t.source, t.similarity, t.work, t.cause, t.cited, t.label)::_taste.candidate
    FROM turns place JOIN turns t USING (story, is_skipped) WHERE t.by_part = place.by_score ORDER BY place.ordinality);
END $$;
