CREATE OR REPLACE FUNCTION taste.history(user_id text, server_id int)
RETURNS TABLE (item_id text, name text, type text, last_played timestamptz, episodes int, feedback text,
               completion float8, decay float8, weight float8)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_config jsonb := taste._config((taste._require_server(server_id)).server_id);
  v_history taste._watched[] := taste._read_history(server_id, taste._required('user_id', user_id));
BEGIN
  RETURN QUERY
  SELECT w.item_id, i.name, i.type, CASE WHEN w.completion IS NOT NULL THEN w.last_played END, w.episodes, w.feedback,
         w.completion, w.decay, w.weight
  FROM taste._weigh(v_history, v_config) w
  JOIN taste.items i ON i.server_id = history.server_id AND i.item_id = w.item_id
  ORDER BY w.place;
END $$;
COMMENT ON FUNCTION taste.history IS
  'A user''s titles, latest first, each with the completion, decay and weight that it has in their profile today.';
