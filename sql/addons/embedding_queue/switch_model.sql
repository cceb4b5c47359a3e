CREATE OR REPLACE PROCEDURE taste.switch_model(server_id int, model text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off SET work_mem = '64MB' AS $$
#variable_conflict use_column
DECLARE
  v_server int := (_taste.require_server(switch_model.server_id)).server_id;
BEGIN
  PERFORM _taste.required('model', model);
  -- Waits for results that are being stored, and keeps later ones out until their tickets are void.
  PERFORM FROM taste.servers WHERE server_id = v_server FOR NO KEY UPDATE;
  PERFORM _taste.lock_server(v_server, shared => false, wait => true);

  UPDATE taste.items SET embedding = NULL WHERE server_id = v_server AND embedding IS NOT NULL;
  UPDATE taste.servers SET embedding_model = model WHERE server_id = v_server;
  PERFORM _taste.enqueue(v_server, ARRAY(SELECT item_id FROM _taste.embedding_queue WHERE server_id = v_server));

  -- In the same transaction, so that readers go straight from the old vectors to the built-in ones.
  DELETE FROM _taste.suspect_vectors WHERE server_id = v_server;
  WHILE EXISTS (SELECT FROM _taste.item_marks WHERE server_id = v_server AND text_pending) LOOP
    PERFORM _taste.index_texts(v_server);
  END LOOP;
  PERFORM _taste.refresh_titles(v_server, _taste.config(v_server));
END $$;
COMMENT ON PROCEDURE taste.switch_model IS
  'Clears a server''s vectors and all that came from them, and queues every title. The built-in embedder serves until '
  'most have new ones.';
