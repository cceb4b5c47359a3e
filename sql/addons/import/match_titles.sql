CREATE OR REPLACE FUNCTION taste.match_titles(server_id int, titles jsonb) RETURNS TABLE (place int, item_id text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_server int := (taste._require_server(server_id)).server_id;
  v_wanted taste._identity[];
  v_known taste._identity[];
BEGIN
  IF jsonb_typeof(titles) IS DISTINCT FROM 'array' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('titles is %s', left(coalesce(titles::text, 'NULL'), 100)),
      HINT = 'Pass an array such as [{"type": "Movie", "name": "Heat", "production_year": 1995}].';
  ELSIF titles = '[]' THEN
    RETURN;
  END IF;
  v_wanted := ARRAY(
    SELECT taste._identity_of(t.place::text, NULL, coalesce(t.type, 'Movie'), t.provider_ids, t.name, t.year)
    FROM ROWS FROM (jsonb_to_recordset(titles) AS (type text, provider_ids jsonb, name text, production_year int))
    WITH ORDINALITY t (type, provider_ids, name, year, place));
  v_known := taste._identities(v_server);

  -- A title that is there wins over one that is gone, and so over what an earlier import kept in its stead.
  RETURN QUERY
  SELECT DISTINCT ON (1) m.wanted_id::int, m.known_id
  FROM (SELECT i.deleted_at IS NOT NULL AS is_gone, array_agg(k) AS known
        FROM unnest(v_known) k, taste._item(v_server, k.id) i GROUP BY 1) sides,
       taste._match_works(v_wanted, sides.known, true) m
  ORDER BY 1, sides.is_gone;
END $$;
COMMENT ON FUNCTION taste.match_titles IS
  'Finds titles, given as JSON, in the catalogue: by provider id, then by name and year, then by a name that only one '
  'title has. place counts from 1.';
