-- The one definition of a result row. `compared` is the vector that `similarity` is a cosine to, if not the
-- retrieval's.
CREATE OR REPLACE FUNCTION taste._rows(request taste._request, shown taste._candidate[], compared vector)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_history taste._watched[] := request.history;
  v_since date := taste._fresh_since(request.config);
BEGIN
  RETURN QUERY
  SELECT request.skip + c.ordinality::int, c.item_id, i.name, i.type, c.score,
         CASE WHEN compared IS NULL OR c.source IN ('similar', 'taste') THEN c.similarity ELSE (
           SELECT taste._cosine(v.embedding, compared) FROM taste._vectors(v_server, (request.space).builtin) v
           WHERE v.item_id = c.item_id) END,
         c.source, array_remove(ARRAY[c.cited], NULL),
         -- After a first import everything is new, and so nothing is.
         CASE WHEN c.source = 'auto' AND is_new AND (SELECT fresh_share < 0.5 FROM taste._catalogues
                                                     WHERE server_id = v_server)
              THEN (wording ->> 'new') || ' ' ELSE '' END
         || taste._worded(wording, CASE
              WHEN c.cause = 'because' AND c.cited IN (SELECT item_id FROM unnest(v_history) WHERE completion IS NULL)
                THEN 'because_liked'
              ELSE coalesce(c.cause, taste._plain_cause(request, c.source, c.item_id, is_new)) END,
            (SELECT name FROM taste._item(v_server, c.cited) WHERE c.cited IS NOT NULL), c.label)
  FROM taste._wording(request), unnest(shown) WITH ORDINALITY c, taste._item(v_server, c.item_id) i,
       LATERAL (SELECT taste._day(i.added_at) >= v_since
                   AND (SELECT added_on >= v_since FROM taste._first_added(v_server, c.item_id)) AS is_new) own
  ORDER BY c.ordinality;
END $$;

-- The reason of a title that nothing of the caller's bears out. The counts and the admin's picks are their own reason.
CREATE OR REPLACE FUNCTION taste._plain_cause(request taste._request, source text, item text, is_new boolean)
RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF source = 'newest' AND NOT is_new OR source IN ('similar', 'examples') THEN
    RETURN 'buried';
  ELSIF source IN ('taste', 'neighbors') THEN
    RETURN 'picked';
  ELSIF source NOT IN ('auto', 'group') THEN
    RETURN source;
  END IF;
  RETURN coalesce(
    (SELECT CASE WHEN is_trending THEN 'trending' ELSE 'popular' END FROM taste._audience(request)
     WHERE item_id = item),
    (SELECT 'pack' FROM taste._title(request.server_id, item) WHERE pack_number + request.pack_id > 0),
    CASE source WHEN 'auto' THEN 'picked' ELSE source END);
END $$;
