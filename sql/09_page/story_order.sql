-- The earlier parts of these titles' stories that they lack, as far as those pass the filter stage.
CREATE OR REPLACE FUNCTION _taste.earlier_parts(
  request _taste.request, titles _taste.standing[], begun int[], floor float8)
RETURNS _taste.standing[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_source text := (titles[1]).candidate.source;
  v_lacking _taste.candidate[] := ARRAY(
    SELECT _taste.as_candidate(item_id, floor, v_source)
    FROM (SELECT unnest(story[:part - 1]) FROM unnest(titles) WHERE part IS NOT NULL
          EXCEPT SELECT story[part] FROM unnest(titles) WHERE part IS NOT NULL) earlier (key),
         _taste.title_by_key(request.server_id, key)
    WHERE item_id NOT IN (SELECT (candidate).item_id FROM unnest(titles)) ORDER BY item_id);
BEGIN
  IF v_lacking = '{}' THEN
    RETURN NULL;
  END IF;
  RETURN ARRAY(SELECT s FROM _taste.standings(request, _taste.filter(request, v_lacking), begun) s);
END $$;

-- Puts the parts of each story in order. An earlier part gets half of the lead that a later one has over it, so a weak
-- first part holds back the rest and does not take their place. Each further part keeps less of its own lead.
CREATE OR REPLACE FUNCTION _taste.in_story_order(titles _taste.standing[], kept float8, floor float8)
RETURNS _taste.standing[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH placed AS (
      SELECT s, score, part, row_number() OVER () AS place,
             CASE WHEN part IS NULL THEN -row_number() OVER () ELSE story[1] END AS story
      FROM unnest(titles) s
    ), lifted AS (
      SELECT *, (score + max(score) OVER (PARTITION BY story ORDER BY part DESC)) / 2 AS lifted FROM placed
    ), ordered AS (
      SELECT *, floor + (min(lifted) OVER so_far - floor) * kept ^ (row_number() OVER so_far - 1) AS ordered,
             row_number() OVER so_far AS turn
      FROM lifted WINDOW so_far AS (PARTITION BY story ORDER BY part)
    )
    SELECT _taste.moved(s, ordered) FROM ordered ORDER BY ordered DESC, turn, place);
END $$;

-- For titles like one that was `played`: a story's parts keep their places and scores, and take them in order. None
-- sinks, or a shelf above could take it and show it first. Parts before the played one take turns of their own, or the
-- next of a long story would wait for all that the user skipped.
CREATE OR REPLACE FUNCTION _taste.parts_in_turn(request _taste.request, played text, titles _taste.candidate[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    WITH placed AS (
      SELECT c, c.score, v.part, row_number() OVER () AS place, coalesce(v.story[1], -row_number() OVER ()) AS story,
             (v.story = own.story AND v.part < own.part) IS TRUE AS is_skipped
      FROM unnest(titles) c
      LEFT JOIN _taste.item_vector(request.server_id, request.fold, c.item_id) v ON true
      LEFT JOIN _taste.item_vector(request.server_id, request.fold, played) own ON true
    ), turns AS (
      SELECT *, row_number() OVER (of_story ORDER BY place) AS by_score,
             row_number() OVER (of_story ORDER BY part) AS by_part
      FROM placed WINDOW of_story AS (PARTITION BY story, is_skipped)
    )
    SELECT _taste.rescored(t.c, slot.score)
    FROM turns slot JOIN turns t USING (story, is_skipped) WHERE t.by_part = slot.by_score ORDER BY slot.place);
END $$;
