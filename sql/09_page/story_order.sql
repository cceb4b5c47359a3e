-- Puts the parts of each story in order. An earlier part that the candidates lack comes in, if it passes the filter.
-- It gets half of the lead that a later part has over it, so a weak first part holds back the rest and does not take
-- their place. Each further part keeps less of its own lead. In a story not yet begun, a part may stand alone.
CREATE OR REPLACE FUNCTION taste._in_story_order(
  request taste._request, candidates taste._candidate[], begun int[], floor float8)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_kept float8 := 1 - (request.config -> 'diversity')::float8;
  v_has_parts boolean;
  v_lacking taste._candidate[];
BEGIN
  WITH parts AS MATERIALIZED (
    SELECT p.* FROM unnest(candidates) c, taste._place_in_story(request, c.item_id, begun) p
  )
  SELECT EXISTS (TABLE parts), ARRAY(
    SELECT taste._as_candidate(item_id, floor, (candidates[1]).source)
    FROM (SELECT DISTINCT unnest(story[:part - 1]) FROM parts) earlier (key), taste._title_by_key(v_server, key)
    WHERE item_id NOT IN (SELECT item_id FROM unnest(candidates)) ORDER BY item_id)
  INTO v_has_parts, v_lacking;
  IF NOT v_has_parts THEN
    RETURN candidates;
  ELSIF v_lacking <> '{}' THEN
    candidates := taste._extend(candidates, taste._filter(request, v_lacking));
  END IF;
  RETURN ARRAY(
    WITH lifted AS (
      SELECT c.*, coalesce(p.story[1], -c.ordinality) AS story, p.part,
             CASE WHEN p.part IS NULL THEN score ELSE (score + max(score) OVER later) / 2 END AS lifted
      FROM unnest(candidates) WITH ORDINALITY c LEFT JOIN taste._place_in_story(request, c.item_id, begun) p ON true
      WINDOW later AS (PARTITION BY p.story[1] ORDER BY p.part DESC)
    ), ordered AS (
      SELECT *, floor + (min(lifted) OVER so_far - floor) * v_kept ^ (row_number() OVER so_far - 1) AS ordered,
             row_number() OVER so_far AS turn
      FROM lifted WINDOW so_far AS (PARTITION BY story ORDER BY part)
    )
    SELECT (item_id, ordered, source, similarity, work, cause, cited, label)::taste._candidate
    FROM ordered ORDER BY ordered DESC, turn, ordinality);
END $$;

CREATE OR REPLACE FUNCTION taste._place_in_story(request taste._request, item text, begun int[])
RETURNS TABLE (story int[], part int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT story, part FROM taste._story_of(request, item) WHERE story[1] = ANY (begun) OR NOT stands_alone
$$;

-- For titles like one that was `played`: a story's parts keep their places and scores, and take them in order. None
-- sinks, or a shelf above could take it and show it first. Parts before the played one take turns of their own, or the
-- next of a long story would wait for all that the user skipped.
CREATE OR REPLACE FUNCTION taste._parts_in_turn(request taste._request, played text, titles taste._candidate[])
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH placed AS (
      SELECT c.*, s.part, coalesce(s.story[1], -c.ordinality) AS story,
             (s.story = own.story AND s.part < own.part) IS TRUE AS is_skipped
      FROM unnest(titles) WITH ORDINALITY c
      LEFT JOIN taste._story_of(request, played) own ON true LEFT JOIN taste._story_of(request, c.item_id) s ON true
    ), turns AS (
      SELECT *, row_number() OVER (of_story ORDER BY ordinality) AS by_score,
             row_number() OVER (of_story ORDER BY part) AS by_part
      FROM placed WINDOW of_story AS (PARTITION BY story, is_skipped)
    )
    SELECT (t.item_id, place.score, t.source, t.similarity, t.work, t.cause, t.cited, t.label)::taste._candidate
    FROM turns place JOIN turns t USING (story, is_skipped) WHERE t.by_part = place.by_score ORDER BY place.ordinality);
END $$;
