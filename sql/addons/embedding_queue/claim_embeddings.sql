CREATE OR REPLACE FUNCTION taste.claim_embeddings(
  server_id int, max_items int DEFAULT 100, lease interval DEFAULT '10 minutes')
RETURNS TABLE (item_id text, document text, ticket uuid)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
#variable_conflict use_column
DECLARE
  v_server int := (_taste.require_server(claim_embeddings.server_id)).server_id;
  v_limit int := _taste.within('max_items', coalesce(max_items, 100), 0, 100000);
  v_lease interval := _taste.positive_interval('lease', coalesce(lease, '10 minutes'));
  v_length int := (_taste.config(v_server) -> 'document_length')::int;
  v_ids text[];
BEGIN
  -- A lease that ran out keeps its ticket, so a slow worker's result is still good.
  v_ids := ARRAY(
    SELECT q.item_id FROM _taste.embedding_queue q
    WHERE q.server_id = v_server AND q.available_at <= (SELECT clock_timestamp())
      AND (SELECT i.deleted_at IS NULL FROM taste.items i WHERE i.server_id = v_server AND i.item_id = q.item_id)
    ORDER BY q.available_at LIMIT v_limit FOR UPDATE SKIP LOCKED);

  -- A statement of its own: it must see the text that goes with the ticket it now holds.
  RETURN QUERY
  UPDATE _taste.embedding_queue q SET available_at = clock_timestamp() + v_lease
  WHERE q.server_id = v_server AND q.item_id = ANY (v_ids)
  RETURNING q.item_id, (SELECT _taste.document(i, v_length) FROM taste.items i
                        WHERE i.server_id = v_server AND i.item_id = q.item_id), q.ticket;
END $$;
COMMENT ON FUNCTION taste.claim_embeddings IS
  'Leases titles whose vector is missing or older than their text. Embed each document, then call store_embedding or '
  'fail_embedding with its ticket.';
