-- Stage 5, and the one definition of a result row: the page that was asked for, each title with its reason. With no
-- `examples`, reasons cite the user's own titles. `similarity` is the retrieval's cosine, or else the one to `compared`
-- or to the user's profile.
CREATE OR REPLACE FUNCTION taste._explain(
  request taste._request, page taste._candidate[], examples text[] DEFAULT NULL, compared vector DEFAULT NULL)
RETURNS taste.recommendation[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_since date := taste._fresh_since(request.config);
  -- A reason depends on those above it, as far up as the start of its run.
  v_start int := request.skip - request.skip % taste._run_of_reasons();
  v_shown taste._candidate[] := taste._with_reasons(request, page[v_start + 1:request.wanted], examples);
BEGIN
  IF page = '{}' AND request.kind <> ALL ('all'::text || (request.space).kinds) THEN
    PERFORM taste._notice_unknown_kind(request);
  END IF;
  RETURN ARRAY(
    SELECT (request.skip + c.ordinality, c.item_id, i.name, i.type, c.score,
            CASE WHEN c.source IN ('similar', 'taste') OR examples IS NOT NULL AND compared IS NULL THEN c.similarity
                 ELSE (SELECT taste._cosine(embedding, (SELECT coalesce(compared, taste._profile(request))))
                       FROM taste._vectors(v_server, (request.space).builtin) WHERE item_id = c.item_id) END,
            c.source, array_remove(ARRAY[c.cited], NULL),
            -- After a first import everything is new, and so nothing is.
            CASE WHEN c.source = 'auto' AND is_new AND (SELECT fresh_share < 0.5 FROM taste._catalogues
                                                        WHERE server_id = v_server)
                 THEN (wording ->> 'new') || ' ' ELSE '' END
            || taste._worded(
                 wording, (SELECT cause FROM taste._cause(request, c.source, c.item_id, c.cause, c.cited, is_new)),
                 (SELECT name FROM taste._item(v_server, c.cited) WHERE c.cited IS NOT NULL), c.label)
           )::taste.recommendation
    FROM taste._wording(request), unnest(v_shown[request.skip - v_start + 1:]) WITH ORDINALITY c,
         taste._item(v_server, c.item_id) i, LATERAL (
      SELECT taste._day(i.added_at) >= v_since
         AND (SELECT added_on >= v_since FROM taste._first_added(v_server, c.item_id)) AS is_new OFFSET 0) own
    ORDER BY c.ordinality);
END $$;

-- The template of a row's reason. For a title that nothing of the caller's bears out, the counts and the admin's picks
-- are their own reason.
CREATE OR REPLACE FUNCTION taste._cause(
  request taste._request, source text, item text, ground text, cited text, is_new boolean)
RETURNS TABLE (cause text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE
    WHEN ground = 'because' AND cited IN (SELECT item_id FROM unnest((request).history) WHERE completion IS NULL)
      THEN 'because_liked'
    WHEN ground IS NOT NULL THEN ground
    WHEN source = 'newest' AND NOT is_new OR source IN ('similar', 'examples') THEN 'buried'
    WHEN source IN ('taste', 'neighbors') THEN 'picked'
    WHEN source NOT IN ('auto', 'group') THEN source
    ELSE coalesce(
      (SELECT CASE WHEN is_trending THEN 'trending' ELSE 'popular' END FROM taste._audience(request)
       WHERE item_id = item),
      (SELECT 'pack' FROM taste._title((request).server_id, item)
       WHERE (request).pack_id IS NOT NULL AND pack_number IS NOT NULL),
      CASE source WHEN 'auto' THEN 'picked' ELSE source END) END
$$;
