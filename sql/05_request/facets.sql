-- What the model holds of one title, each as an index probe: see 02_catalogue/by_key.sql.

CREATE OR REPLACE FUNCTION taste._item_vector(server int, model_fold int, item text) RETURNS SETOF taste._item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._item_vectors WHERE item_id = item AND server_id = server AND fold = model_fold OFFSET 0
$$;

-- No row for a title that is in no story. Most are in none, and a small index says so.
CREATE OR REPLACE FUNCTION taste._story_of(request taste._request, item text)
RETURNS TABLE (story int[], part int, stands_alone boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT story, part, stands_alone FROM taste._item_vectors
  WHERE item_id = item AND server_id = (request).server_id AND fold = (request).fold AND story IS NOT NULL OFFSET 0
$$;

-- For a title that awaits a refresh, only what the catalogue says of it now.
CREATE OR REPLACE FUNCTION taste._unmodelled(server int, item text, config jsonb) RETURNS SETOF taste._item_vectors
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 1 AS $$
DECLARE
  v taste._item_vectors;
BEGIN
  SELECT item_id, title_key, kind, theme, part, content, genres, era, trait_vector, traits, trait_weights, story
  INTO v.item_id, v.title_key, v.kind, v.theme, v.part, v.content, v.genres, v.era, v.trait_vector, v.traits,
       v.trait_weights, v.story
  FROM (SELECT * FROM taste._title(server, item)
        UNION ALL SELECT * FROM taste._features(server, ARRAY[item], config) LIMIT 1) t;
  IF FOUND THEN
    RETURN NEXT v;
  END IF;
END $$;

CREATE OR REPLACE FUNCTION taste._facets(request taste._request, item text) RETURNS SETOF taste._item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._item_vectors WHERE item_id = item AND server_id = (request).server_id AND fold = (request).fold
  UNION ALL SELECT * FROM taste._unmodelled((request).server_id, item, (request).config) LIMIT 1
$$;
