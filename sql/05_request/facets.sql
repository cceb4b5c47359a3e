-- What the model holds of one title, each as an index probe: see 02_catalogue/by_key.sql.

CREATE OR REPLACE FUNCTION _taste.item_vector(server int, model_fold int, item text) RETURNS SETOF _taste.item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.item_vectors WHERE item_id = item AND server_id = server AND fold = model_fold OFFSET 0
$$;

-- No row for a title that is in no story. Most are in none, and a small index says so.
CREATE OR REPLACE FUNCTION _taste.story_of(request _taste.request, item text)
RETURNS TABLE (story int[], part int, stands_alone boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT story, part, stands_alone FROM _taste.item_vectors
  WHERE item_id = item AND server_id = (request).server_id AND fold = (request).fold AND story IS NOT NULL OFFSET 0
$$;

-- For a title that awaits a refresh, only what the catalogue says of it now.
CREATE OR REPLACE FUNCTION _taste.unmodelled(server int, item text, config jsonb) RETURNS SETOF _taste.item_vectors
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 1 AS $$
DECLARE
  v _taste.item_vectors;
BEGIN
  SELECT item_id, title_key, kind, theme, part, content, genres, era, trait_vector, traits, trait_weights, story
  INTO v.item_id, v.title_key, v.kind, v.theme, v.part, v.content, v.genres, v.era, v.trait_vector, v.traits,
       v.trait_weights, v.story
  FROM (SELECT * FROM _taste.title(server, item)
        UNION ALL SELECT * FROM _taste.features(server, ARRAY[item], config) LIMIT 1) t;
  IF FOUND THEN
    RETURN NEXT v;
  END IF;
END $$;

CREATE OR REPLACE FUNCTION _taste.facets(request _taste.request, item text) RETURNS SETOF _taste.item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.item_vectors WHERE item_id = item AND server_id = (request).server_id AND fold = (request).fold
  UNION ALL SELECT * FROM _taste.unmodelled((request).server_id, item, (request).config) LIMIT 1
$$;
