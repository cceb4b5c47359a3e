-- One sentence for a row. `names` are the caller's own titles; nobody else's are ever named.
CREATE OR REPLACE FUNCTION taste._reason(cause text, names text[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_count int := cardinality(names);
  v_titles text := CASE WHEN v_count > 1 THEN array_to_string(names[:v_count - 1], ', ') || ' and ' ELSE '' END || names[v_count];
BEGIN
  RETURN CASE WHEN cause LIKE '%:new' THEN 'Just added. ' ELSE '' END || CASE split_part(cause, ':', 1)
    WHEN 'next' THEN coalesce('Often watched with ' || v_titles, 'Often watched with your titles')
    WHEN 'sequel' THEN coalesce('Follows on from ' || v_titles, 'From a franchise that you watch')
    WHEN 'era' THEN coalesce('From the same years as ' || v_titles, 'From the years that you watch')
    WHEN 'genre' THEN coalesce('In the same vein as ' || v_titles, 'In the genres that you watch')
    WHEN 'together' THEN 'Watched by people with your taste' || coalesce(', and close to ' || v_titles, '')
    WHEN 'popular' THEN 'Popular here' || coalesce(', and close to ' || v_titles, '')
    WHEN 'trending' THEN 'Trending here' || coalesce(', and close to ' || v_titles, '')
    WHEN 'similar' THEN coalesce('Similar to ' || v_titles, 'Similar to the title you asked about')
    WHEN 'examples' THEN coalesce('Similar to ' || v_titles, 'Close to your examples')
    WHEN 'group' THEN 'A good fit for the whole group'
    WHEN 'search' THEN 'Matches your search'
    WHEN 'curated' THEN 'Picked by this server''s admin'
    WHEN 'newest' THEN 'Among the latest additions'
    WHEN 'buried' THEN 'Also in the library'
    ELSE coalesce('Because you liked ' || v_titles, 'Fits your taste') END || '.';
END $$;

-- The one definition of a result row. `based_on` keeps only titles that the user may see now.
CREATE OR REPLACE FUNCTION taste._rows(request taste._request, page taste._pick[]) RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_shown taste._pick[] := page[request.skip + 1:request.wanted];
  v_names jsonb := (
    SELECT jsonb_object_agg(cited.item_id, j.name)
    FROM (SELECT DISTINCT unnest(based_on) AS item_id FROM unnest(v_shown)) cited,
         LATERAL (SELECT name FROM taste._judged(request) WHERE item_id = cited.item_id AND hidden_by IS NULL OFFSET 0) j);
BEGIN
  RETURN QUERY
  SELECT request.skip + p.ordinality::int, p.item_id, p.name, p.type, p.score, p.similarity, p.source,
         coalesce(cited.ids, '{}'), taste._reason(p.cause, cited.names)
  FROM unnest(v_shown) WITH ORDINALITY p,
       LATERAL (SELECT array_agg(id) AS ids, array_agg(v_names ->> id) AS names FROM unnest(p.based_on) id WHERE v_names ? id) cited;
END $$;
