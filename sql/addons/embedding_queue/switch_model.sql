CREATE OR REPLACE PROCEDURE taste.switch_model(server_id int, model text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off SET work_mem = '64MB' AS $$
#variable_conflict use_column
DECLARE
  v_server int := (taste._require_server(switch_model.server_id)).server_id;
BEGIN
  PERFORM taste._required('model', model);
  -- Waits for results that are being stored, and keeps later ones out until their tickets are void.
  PERFORM FROM taste.servers WHERE server_id = v_server FOR NO KEY UPDATE;
  PERFORM taste._lock_server(v_server, shared => false, wait => true);

  UPDATE taste.items SET embedding = NULL WHERE server_id = v_server AND embedding IS NOT NULL;
  UPDATE taste.servers SET embedding_model = model WHERE server_id = v_server;
  PERFORM taste._enqueue(v_server, ARRAY(SELECT item_id FROM taste._embedding_queue WHERE server_id = v_server));

  -- In the same transaction, so that readers go straight from the old vectors to the built-in ones.
  DELETE FROM taste._suspect_vectors WHERE server_id = v_server;
  WHILE EXISTS (SELECT FROM taste._item_marks WHERE server_id = v_server AND text_pending) LOOP
    PERFORM taste._index_texts(v_server);
  END LOOP;
  PERFORM taste._refresh_titles(v_server, taste._config(v_server));
END $$;
COMMENT ON PROCEDURE taste.switch_model IS
  'Clears a server''s vectors and all that came from them, and queues every title. The built-in embedder serves until '
  'most have new ones.';
