-- One sentence for a row. `names` are the caller's own titles; nobody else's are ever named.
CREATE OR REPLACE FUNCTION taste._reason(cause text, names text[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_count int := cardinality(names);
  v_titles text := CASE WHEN v_count > 1 THEN array_to_string(names[:v_count - 1], ', ') || ' and ' ELSE '' END || names[v_count];
BEGIN
  RETURN CASE WHEN cause LIKE 'new %' THEN 'Just added. ' ELSE '' END || coalesce(CASE split_part(cause, ' ', -1)
    WHEN 'together' THEN 'Often watched with ' || v_titles
    WHEN 'sequel' THEN 'Follows on from ' || v_titles
    WHEN 'era' THEN 'From the same years as ' || v_titles
    WHEN 'genre' THEN 'In the same vein as ' || v_titles
    WHEN 'because' THEN 'Because you watched ' || v_titles
    WHEN 'popular' THEN 'Popular here'
    WHEN 'trending' THEN 'Trending here'
    WHEN 'similar' THEN coalesce('Similar to ' || v_titles, 'Similar to the title you asked about')
    WHEN 'group' THEN 'A good fit for the whole group'
    WHEN 'search' THEN 'Matches your search'
    WHEN 'curated' THEN 'Picked by this server''s admin'
    WHEN 'newest' THEN 'Among the latest additions'
    WHEN 'buried' THEN 'Also in the library' END, 'Picked for you') || '.';
END $$;

-- The one definition of a result row. `based_on` keeps only titles that the user may see now.
CREATE OR REPLACE FUNCTION taste._rows(scope taste._scope, asker taste._asker, page taste._pick[], shown taste._window)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_shown taste._pick[] := page[shown.skip + 1:shown.wanted];
  v_names jsonb := (
    SELECT jsonb_object(array_agg(id), array_agg(j.name))
    FROM (SELECT DISTINCT unnest(based_on) AS id FROM unnest(v_shown)) cited, taste._verdict(scope, asker, NULL, id) j
    WHERE j.hidden_by IS NULL);
BEGIN
  -- Three places are spelled out, since a subquery for each row would cost more than the rest of it.
  RETURN QUERY
  SELECT shown.skip + ordinality::int, item_id, name, type, score, similarity, source,
         array_remove(ARRAY[CASE WHEN v_names ? based_on[1] THEN based_on[1] END,
                            CASE WHEN v_names ? based_on[2] THEN based_on[2] END,
                            CASE WHEN v_names ? based_on[3] THEN based_on[3] END], NULL),
         taste._reason(cause, array_remove(
           ARRAY[v_names ->> based_on[1], v_names ->> based_on[2], v_names ->> based_on[3]], NULL))
  FROM unnest(v_shown) WITH ORDINALITY;
END $$;

-- The rows of a page that these sources fill.
CREATE OR REPLACE FUNCTION taste._list(
  sources text[], scope taste._scope, asker taste._asker, goal taste._goal, subject taste._subject, shown taste._window)
RETURNS SETOF taste.recommendation
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._rows(scope, asker, taste._collect(sources, scope, asker, goal, subject, shown), shown)
$$;
