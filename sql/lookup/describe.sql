-- Fills in the similarity, the contributing titles and the cause of the picks that lack them.
CREATE OR REPLACE FUNCTION taste._describe(request taste._request, source text, picks taste._pick[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_label text := split_part(source, ':', 1);
  v_ids text[] := ARRAY(SELECT item_id FROM unnest(picks) WHERE cause IS NULL);
  v_compared vector;
  v_causes jsonb;
BEGIN
  IF v_label = 'search' THEN
    v_compared := request.targets[1];
  ELSIF v_label NOT IN ('similar', 'examples', 'group') AND request.members IS NULL AND request.liked IS NULL THEN
    v_compared := taste._profile(request, patching => true);
  END IF;

  IF v_label = 'taste' THEN
    SELECT taste._seeds(request, array_agg(item_id), array_agg(weight)) INTO request.seeds
    FROM (SELECT item_id, weight FROM taste._weigh(request.history, request.config) WHERE weight > 0 ORDER BY weight DESC, place LIMIT 200) heaviest;
  END IF;
  IF v_label = 'auto' THEN
    SELECT jsonb_object_agg(c.item_id, c) INTO v_causes FROM taste._blend_causes(request, v_ids) c;
  ELSIF v_label IN ('taste', 'neighbors', 'similar', 'examples') THEN
    SELECT jsonb_object_agg(c.item_id, c) INTO v_causes FROM taste._seed_causes(request, v_ids) c;
  END IF;

  RETURN ARRAY(
    SELECT (p.item_id, p.score,
            CASE WHEN p.cause IS NOT NULL OR v_compared IS NULL THEN p.similarity ELSE (
              SELECT taste._cosine(v.embedding, v_compared) FROM taste._vectors(request.server_id, (request.space).builtin) v
              WHERE v.item_id = p.item_id) END,
            coalesce(p.based_on, ARRAY(SELECT jsonb_array_elements_text(v_causes -> p.item_id -> 'based_on'))),
            coalesce(p.cause, v_causes -> p.item_id ->> 'cause', v_label), p.source, p.work, p.name, p.type)::taste._pick
    FROM unnest(picks) p);
END $$;
