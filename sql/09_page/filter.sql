-- Stage 3: the candidates that are eligible and match the call's filter, in order, and only the first copy of a work.
-- A buried title is kept for the end of the list. It may stop once it has `enough`.
CREATE OR REPLACE FUNCTION _taste.filter(request _taste.request, candidates _taste.candidate[], enough int DEFAULT NULL)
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
             (c.item_id, c.score, c.source, c.similarity, j.work, c.cause, c.cited, c.label)::_taste.candidate
               AS candidate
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
