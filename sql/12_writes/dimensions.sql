CREATE OR REPLACE FUNCTION _taste.keep_one_dimension(server int, written int[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_other int;
BEGIN
  IF cardinality(written) = 0 THEN
    RETURN;
  END IF;

  -- Writers of the usual dimension share the row. Another dimension waits for them, and then sees their vectors.
  PERFORM FROM _taste.dimensions WHERE server_id = server AND dimensions = written[1] FOR SHARE;
  IF FOUND AND cardinality(written) = 1 THEN
    RETURN;
  END IF;
  INSERT INTO _taste.dimensions VALUES (server, written[1])
  ON CONFLICT (server_id) DO UPDATE SET dimensions = excluded.dimensions;

  SELECT vector_dims(embedding) INTO v_other FROM taste.items
  WHERE server_id = server AND embedding IS NOT NULL
    AND (vector_dims(embedding) < written[1] OR vector_dims(embedding) > written[1])
  LIMIT 1;
  IF FOUND THEN
    PERFORM _taste.refuse_dimension(server, written[1], v_other);
  END IF;
END $$;

-- With no vector left, the next writer must insert the row. One whose snapshot hides a rival's vectors then fails on
-- it.
CREATE OR REPLACE FUNCTION _taste.release_dimension(server int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.dimensions WHERE server_id = server AND (
    SELECT min(vector_dims(embedding)) FROM taste.items WHERE server_id = server AND embedding IS NOT NULL) IS NULL;
END $$;
