CREATE OR REPLACE FUNCTION taste.fail_embedding(server_id int, item_id text, ticket uuid, error text) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_config jsonb := _taste.config((_taste.require_server(server_id)).server_id);
BEGIN
  PERFORM _taste.required('error', error);
  UPDATE _taste.embedding_queue q
  SET attempts = q.attempts + 1, error = left(fail_embedding.error, 1000),
      available_at = CASE WHEN q.attempts + 1 < (v_config -> 'embedding_attempts')::int THEN
        clock_timestamp() + least((v_config -> 'embedding_retry_seconds')::float8 * 2 ^ q.attempts, 86400)
          * interval '1 second' END
  WHERE q.server_id = fail_embedding.server_id AND q.item_id = fail_embedding.item_id
    AND q.ticket = fail_embedding.ticket;
  RETURN FOUND;
END $$;
COMMENT ON FUNCTION taste.fail_embedding IS
  'Records that a claimed title could not be embedded. It comes back after a doubling wait, then rests. False if the '
  'ticket is out of date.';

CREATE OR REPLACE FUNCTION taste.release_embedding(server_id int, item_id text, ticket uuid) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.require_server(server_id);
  UPDATE _taste.embedding_queue q SET available_at = now()
  WHERE q.server_id = release_embedding.server_id AND q.item_id = release_embedding.item_id
    AND q.ticket = release_embedding.ticket
    AND q.available_at IS NOT NULL;
  RETURN FOUND;
END $$;
COMMENT ON FUNCTION taste.release_embedding IS 'Gives a claimed title back at once, without counting a failure.';

CREATE OR REPLACE FUNCTION taste.retry_embeddings(server_id int) RETURNS int
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_resting text[] := ARRAY(SELECT q.item_id FROM _taste.embedding_queue q
                            WHERE q.server_id = retry_embeddings.server_id AND q.available_at IS NULL);
BEGIN
  PERFORM _taste.enqueue((_taste.require_server(server_id)).server_id, v_resting);
  RETURN cardinality(v_resting);
END $$;
COMMENT ON FUNCTION taste.retry_embeddings IS
  'Queues the titles that rest after too many failures, and returns their number.';
