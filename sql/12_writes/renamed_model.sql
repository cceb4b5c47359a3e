-- A server that names another model may hold vectors of the old one. They are kept, but set aside until they are
-- overwritten, or the old name returns. No name at all says that every vector is of one model.
CREATE OR REPLACE FUNCTION _taste.rename_model(server int, old_model text, new_model text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_aside text[];
  v_back text[];
BEGIN
  WITH set_aside AS (
    INSERT INTO _taste.suspect_vectors AS s (server_id, item_id, outdated, model)
    SELECT server, item_id, true, old_model FROM taste.items
    WHERE server_id = server AND embedding IS NOT NULL AND _taste.is_title(type) AND old_model <> new_model
    ON CONFLICT (server_id, item_id) DO UPDATE SET (outdated, model) = (true, old_model) WHERE NOT s.outdated
    RETURNING item_id
  )
  SELECT array_agg(item_id) INTO v_aside FROM set_aside;
  WITH taken_back AS (
    DELETE FROM _taste.suspect_vectors WHERE server_id = server AND model = coalesce(new_model, model) RETURNING item_id
  )
  SELECT array_agg(item_id) INTO v_back FROM taken_back;

  -- As if they had been cleared, which takes every lookup off the old space at once.
  INSERT INTO _taste.item_marks (server_id, item_id, vector_cleared, wants_vector, brings_vector)
  SELECT server, unnest(v_aside), true, true, false UNION ALL SELECT server, unnest(v_back), true, false, true;
  PERFORM _taste.mark_viewers_of(server, v_aside || v_back, voiding => true);
END $$;

-- Vectors written under the new name are the new model's. Returns whether any of them had been set aside.
CREATE OR REPLACE FUNCTION _taste.take_vectors_back(server int, item_ids text[]) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.suspect_vectors WHERE server_id = server AND item_id = ANY (item_ids) AND model IS NOT NULL;
  RETURN FOUND;
END $$;
