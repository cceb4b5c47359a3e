-- Stage 5, and the one definition of a result row: the page that was asked for, each title with its reason in words.
-- `similarity` is the cosine to `compared`. With none it is the one to the user's profile, or the retrieval's own
-- where the list is not `of_one_user`.
CREATE OR REPLACE FUNCTION _taste.explain(
  request _taste.request, page _taste.candidate[], of_one_user boolean DEFAULT true, compared vector DEFAULT NULL)
RETURNS taste.recommendation[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_since date := _taste.fresh_since(request.config);
BEGIN
  IF page = '{}' AND request.kind <> ALL ('all'::text || (request.space).kinds) THEN
    PERFORM _taste.notice_unknown_kind(request);
  END IF;
  RETURN ARRAY(
    SELECT (request.skip + c.ordinality, c.item_id, i.name, i.type, c.score,
            CASE WHEN c.source IN ('similar', 'taste') OR NOT of_one_user AND compared IS NULL THEN c.similarity
                 ELSE (SELECT _taste.cosine(embedding, (SELECT coalesce(compared, _taste.profile(request))))
                       FROM _taste.vectors(v_server, (request.space).builtin) WHERE item_id = c.item_id) END,
            c.source, array_remove(c.cited || array_remove(c.based_on, c.cited), NULL),
            -- After a first import everything is new, and so nothing is.
            CASE WHEN c.source = 'auto' AND is_new AND (SELECT fresh_share < 0.5 FROM _taste.catalogues
                                                        WHERE server_id = v_server)
                 THEN (wording ->> 'new') || ' ' ELSE '' END
            || _taste.worded(
                 wording, (SELECT cause FROM _taste.cause(request, c.source, c.item_id, c.cause, is_new)),
                 (SELECT name FROM _taste.item(v_server, c.cited) WHERE c.cited IS NOT NULL), c.label)
           )::taste.recommendation
    FROM _taste.wording(request), unnest(page[request.skip + 1:request.wanted]) WITH ORDINALITY c,
         _taste.item(v_server, c.item_id) i, LATERAL (
      SELECT _taste.day(i.added_at) >= v_since
         AND (SELECT added_on >= v_since FROM _taste.first_added(v_server, c.item_id)) AS is_new OFFSET 0) own
    ORDER BY c.ordinality);
END $$;

-- The template of a row's reason. For a title that nothing of the caller's bears out, the counts and the admin's picks
-- are their own reason.
CREATE OR REPLACE FUNCTION _taste.cause(request _taste.request, source text, item text, ground text, is_new boolean)
RETURNS TABLE (cause text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE
    WHEN ground IS NOT NULL THEN ground
    WHEN source = 'newest' AND NOT is_new OR source IN ('similar', 'examples') THEN 'buried'
    WHEN source IN ('taste', 'neighbors') THEN 'picked'
    WHEN source NOT IN ('auto', 'group') THEN source
    ELSE coalesce(
      (SELECT CASE WHEN is_trending THEN 'trending' ELSE 'popular' END FROM _taste.audience(request)
       WHERE item_id = item),
      (SELECT 'pack' FROM _taste.title((request).server_id, item)
       WHERE (request).pack_id IS NOT NULL AND pack_number IS NOT NULL),
      CASE source WHEN 'auto' THEN 'picked' ELSE source END) END
$$;
