CREATE OR REPLACE FUNCTION _taste.queue_advice(server int) RETURNS TABLE (advice text, is_problem boolean)
LANGUAGE sql STABLE AS $$
  SELECT format('%s titles could not be embedded (%s). Fix the cause, then run SELECT taste.retry_embeddings(%s).',
                count(*), (array_agg(item_id || ': ' || error ORDER BY attempts DESC))[1], server), true
  FROM _taste.embedding_queue WHERE server_id = server AND available_at IS NULL HAVING count(*) > 0
  UNION ALL -- A server that names no model needs no worker.
  SELECT format('%s titles wait for a vector, some since %s, and no worker has claimed any. Start an embedding worker.',
                count(*), to_char(min(q.available_at), 'YYYY-MM-DD HH24:MI')), false
  FROM _taste.embedding_queue q JOIN taste.servers s USING (server_id) JOIN taste.items i USING (server_id, item_id)
  WHERE server_id = server AND s.embedding_model IS NOT NULL AND i.deleted_at IS NULL AND q.available_at IS NOT NULL
  HAVING min(q.available_at) < now() - interval '1 hour' AND max(q.available_at) <= now()
$$;

CREATE OR REPLACE FUNCTION _taste.queue_health(server int) RETURNS jsonb
LANGUAGE sql STABLE AS $$
  SELECT jsonb_build_object(
    'embeddings_queued', count(available_at),
    'embeddings_failed', count(*) - count(available_at),
    'embedding_error', (array_agg(item_id || ': ' || error ORDER BY attempts DESC) FILTER (WHERE error IS NOT NULL))[1])
  FROM _taste.embedding_queue WHERE server_id = server
$$;

INSERT INTO _taste.addon_steps (name, advice, health) VALUES ('embedding_queue', 'queue_advice', 'queue_health');
