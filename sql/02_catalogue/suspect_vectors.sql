-- An app that overwrites vectors with another model's says nothing. Once enough were replaced, the rest are set aside
-- until they are overwritten too. Returns whether that happened now.
CREATE OR REPLACE FUNCTION _taste.review_vectors(server int, rewritten text[], replaced text[], config jsonb)
RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_caught_up text[];
BEGIN
  IF NOT (config -> 'detect_model_change')::boolean THEN
    DELETE FROM _taste.suspect_vectors WHERE server_id = server AND model IS NULL;
    RETURN FOUND;
  END IF;

  WITH caught_up AS (
    DELETE FROM _taste.suspect_vectors
    WHERE server_id = server AND outdated AND model IS NULL AND item_id = ANY (rewritten)
    RETURNING item_id
  )
  SELECT array_agg(item_id) INTO v_caught_up FROM caught_up;
  DELETE FROM _taste.suspect_vectors
  WHERE server_id = server AND NOT outdated AND noticed_at < now() - interval '7 days';

  INSERT INTO _taste.suspect_vectors (server_id, item_id, outdated)
  SELECT server, item_id, false FROM (SELECT unnest(replaced) EXCEPT SELECT unnest(v_caught_up)) fresh (item_id)
  ON CONFLICT DO NOTHING;
  IF NOT FOUND OR NOT _taste.is_upheaval(
       (SELECT count(*) FROM _taste.suspect_vectors WHERE server_id = server AND NOT outdated),
       (_taste.count_vectors(server)).vectors) THEN
    RETURN false;
  END IF;

  INSERT INTO _taste.suspect_vectors (server_id, item_id, outdated)
  SELECT server, item_id, true
  FROM (SELECT item_id FROM taste.items WHERE server_id = server AND embedding IS NOT NULL AND _taste.is_title(type)
        EXCEPT SELECT unnest(rewritten)) left_behind
  ON CONFLICT DO NOTHING;
  DELETE FROM _taste.suspect_vectors WHERE server_id = server AND NOT outdated;
  RETURN true;
END $$;
