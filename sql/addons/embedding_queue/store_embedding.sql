CREATE OR REPLACE FUNCTION taste.store_embedding(server_id int, item_id text, ticket uuid, embedding vector)
RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
#variable_conflict use_column
DECLARE
  v_server int := (_taste.require_server(store_embedding.server_id)).server_id;
  v_item text := _taste.required('item_id', store_embedding.item_id);
BEGIN
  PERFORM _taste.required('ticket', store_embedding.ticket::text),
  _taste.required('embedding', vector_dims(store_embedding.embedding)::text);
  -- Server, item, queue: the order in which a switch of model and an edit take their locks.
  PERFORM FROM taste.servers WHERE server_id = v_server FOR SHARE;
  PERFORM FROM taste.items WHERE server_id = v_server AND item_id = v_item FOR NO KEY UPDATE;
  PERFORM FROM _taste.embedding_queue
  WHERE server_id = v_server AND item_id = v_item AND ticket = store_embedding.ticket FOR UPDATE;
  IF NOT FOUND THEN
    RETURN false;
  END IF;
  UPDATE taste.items SET embedding = store_embedding.embedding WHERE server_id = v_server AND item_id = v_item;
  -- A vector equal to the one before fires no trigger.
  PERFORM _taste.dequeue(v_server, ARRAY[v_item]);
  IF _taste.take_vectors_back(v_server, ARRAY[v_item]) THEN
    INSERT INTO _taste.item_marks (server_id, item_id, vector_changed) VALUES (v_server, v_item, true);
  END IF;
  RETURN true;
END $$;
COMMENT ON FUNCTION taste.store_embedding IS
  'Stores a claimed title''s vector. Returns false, and stores nothing, if its text or the model changed since the '
  'claim.';
