CREATE OR REPLACE FUNCTION taste.history(user_id text, server_id int)
RETURNS TABLE (item_id text, name text, type text, last_played timestamptz, episodes int, feedback text,
               completion float8, decay float8, weight float8)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_config jsonb := _taste.config((_taste.require_server(server_id)).server_id);
  v_history _taste.watched[] := _taste.read_history(server_id, _taste.required('user_id', user_id));
BEGIN
  RETURN QUERY
  SELECT h.item_id, i.name, i.type, CASE WHEN h.completion IS NOT NULL THEN h.last_played END, h.episodes, h.feedback,
         coalesce(w.completion, h.completion), w.decay, coalesce(w.weight, 0)
  FROM unnest(v_history) WITH ORDINALITY h
  FULL JOIN _taste.weigh(v_history, v_config) w ON w.place = h.ordinality -- always hashed
  CROSS JOIN _taste.item(history.server_id, h.item_id) i
  ORDER BY h.ordinality;
END $$;
COMMENT ON FUNCTION taste.history IS
  'A user''s titles, latest first, each with the completion, decay and weight that it has in their profile today.';
