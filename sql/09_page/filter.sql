-- Stage 3: the candidates that are eligible and match the call's filter, in order, and only one copy of a work. A scan
-- finds one copy of each work, so where that one does not pass, another takes its place. A buried title is kept for the
-- end of the list. It may stop once it has `enough`.
CREATE OR REPLACE FUNCTION _taste.filter(request _taste.request, candidates _taste.candidate[], enough int DEFAULT NULL)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_passed _taste.candidate[] := _taste.passing(request, candidates, enough);
  v_copies _taste.candidate[];
BEGIN
  IF cardinality(v_passed) = cardinality(candidates) THEN
    RETURN v_passed;
  END IF;
  WITH placed AS (
    -- Only the first candidate of a work brings in its copies, or n variants would each bring in n.
    SELECT c.*, k.work AS of_work, c.ordinality = min(c.ordinality) OVER (PARTITION BY k.work COLLATE "C") AS is_first
    FROM unnest(candidates) WITH ORDINALITY c LEFT JOIN _taste.copy(request.server_id, c.item_id) k ON true
    WHERE EXISTS (SELECT FROM _taste.copies WHERE server_id = request.server_id)
  ), tried AS (
    SELECT c.ordinality, id <> c.item_id AS is_stand_in,
           _taste.as_candidate(id, c.score, c.source, c.similarity, c.cause, c.cited) AS candidate
    FROM placed c, unnest(coalesce((
      SELECT members FROM _taste.copy(request.server_id, c.item_id)
      WHERE c.is_first AND c.of_work NOT IN (SELECT work FROM unnest(v_passed))
        AND (c.source IN ('auto', 'taste', 'neighbors', 'group', 'similar', 'filler', 'examples')
             OR request.embedding IS NOT NULL)
    ), ARRAY[c.item_id])) id
  )
  SELECT array_agg(candidate ORDER BY ordinality, is_stand_in, (candidate).item_id) INTO v_copies
  FROM tried HAVING bool_or(is_stand_in);
  RETURN CASE WHEN v_copies IS NULL THEN v_passed ELSE _taste.passing(request, v_copies, enough) END;
END $$;

-- Those that pass as they are: the first of each work.
CREATE OR REPLACE FUNCTION _taste.passing(request _taste.request, candidates _taste.candidate[], enough int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_matching text[] := request.among;
BEGIN
  IF candidates = '{}' THEN
    RETURN candidates;
  ELSIF request.filter_sql IS NOT NULL THEN
    v_matching := _taste.matching(request, ARRAY(
      SELECT item_id FROM unnest(candidates) WHERE v_matching IS NULL OR item_id IN (SELECT unnest(v_matching))));
  END IF;
  RETURN ARRAY(
    WITH eligible AS (
      SELECT c.ordinality, j.work,
             _taste.as_candidate(c.item_id, c.score, c.source, c.similarity, c.cause, c.cited, j.work) AS candidate
      FROM unnest(candidates) WITH ORDINALITY c, _taste.verdict(request, c.item_id) j
      WHERE j.hidden_by IS NULL AND j.barred_by IS NULL
        AND (v_matching IS NULL OR c.item_id IN (SELECT unnest(v_matching)))
        AND (c.source = 'buried' OR (request.is_curated AND c.item_id = ANY (request.buried)) IS NOT TRUE)
      LIMIT coalesce(enough, _taste.deepest_rank()) * 2 -- some may be copies
    )
    SELECT candidate
    FROM (SELECT DISTINCT ON (work COLLATE "C") * FROM eligible ORDER BY work COLLATE "C", ordinality) works
    ORDER BY ordinality);
END $$;

-- A page, followed by those of some filtered candidates that it lacks.
CREATE OR REPLACE FUNCTION _taste.extend(page _taste.candidate[], more _taste.candidate[]) RETURNS _taste.candidate[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF page = '{}' THEN
    RETURN more;
  END IF;
  RETURN page || ARRAY(SELECT c FROM unnest(more) c WHERE c.work NOT IN (SELECT work FROM unnest(page)));
END $$;

-- An empty list for a type that nothing has would look like a fault. The notice names only what the user may see.
CREATE OR REPLACE FUNCTION _taste.notice_unknown_kind(request _taste.request) RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_types text[] := ARRAY(
    SELECT DISTINCT type FROM taste.items i, _taste.verdict(request, i.item_id) j
    WHERE server_id = request.server_id AND _taste.is_title(type) AND j.hidden_by IS NULL ORDER BY 1);
BEGIN
  IF request.kind NOT IN (SELECT _taste.kind(unnest(v_types))) THEN
    RAISE NOTICE 'no title on server % has the type %. Its types are: %', request.server_id,
      quote_literal(left(request.kind, 100)), coalesce(nullif(array_to_string(v_types[:20], ', '), ''), 'none');
  END IF;
END $$;
