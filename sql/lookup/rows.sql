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
    SELECT jsonb_object(array_agg(item_id), array_agg(name)) FROM taste._judged(request)
    WHERE item_id = ANY (ARRAY(SELECT unnest((unnest(v_shown)).based_on))) AND hidden_by IS NULL);
BEGIN
  -- Three places are spelled out, since a subquery for each row would cost more than the rest of it.
  RETURN QUERY
  SELECT (SELECT request.skip) + ordinality::int, item_id, name, type, score, similarity, source,
         array_remove(ARRAY[CASE WHEN v_names ? based_on[1] THEN based_on[1] END, CASE WHEN v_names ? based_on[2] THEN based_on[2] END,
                            CASE WHEN v_names ? based_on[3] THEN based_on[3] END], NULL),
         taste._reason(cause, array_remove(ARRAY[v_names ->> based_on[1], v_names ->> based_on[2], v_names ->> based_on[3]], NULL))
  FROM unnest(v_shown) WITH ORDINALITY;
END $$;
