-- An app may hold two dimensions at once. Titles come without the vectors that do not fit, until those are the most.
CREATE OR REPLACE FUNCTION _taste.fit_vectors(follow _taste.follows, given taste.items[]) RETURNS taste.items[]
LANGUAGE plpgsql AS $$
DECLARE
  v_misfits int[];
  v_place int;
  v_item taste.items;
BEGIN
  WITH embedded AS (
    SELECT ordinality::int AS place, server_id, item_id, vector_dims(embedding) AS dimensions
    FROM unnest(given) WITH ORDINALITY WHERE embedding IS NOT NULL
  ), held AS MATERIALIZED (
    SELECT server_id, coalesce((
             SELECT vector_dims(i.embedding) FROM taste.items i
             WHERE i.server_id = e.server_id AND i.embedding IS NOT NULL
               AND i.item_id NOT IN (SELECT item_id FROM unnest(given) WHERE item_id IS NOT NULL)
             ORDER BY vector_dims(i.embedding) LIMIT 1), mode() WITHIN GROUP (ORDER BY dimensions)) AS wanted
    FROM embedded e GROUP BY server_id
  )
  SELECT array_agg(place) INTO v_misfits FROM embedded JOIN held USING (server_id) WHERE dimensions <> wanted;

  FOREACH v_place IN ARRAY coalesce(v_misfits, '{}') LOOP
    v_item := given[v_place];
    INSERT INTO _taste.follow_skips VALUES (
      follow.follow_id, v_item.item_id,
      format('its vector of %s dimensions is unlike the others', vector_dims(v_item.embedding)), v_item.server_id);
    v_item.embedding := NULL;
    given[v_place] := v_item;
  END LOOP;
  RETURN given;
END $$;

-- Where the vectors that do not fit have become the most, clears ours and looks at every title again.
CREATE OR REPLACE FUNCTION _taste.settle_dimensions(follow _taste.follows) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_server record;
BEGIN
  FOR v_server IN
    SELECT misfit_server AS id, array_agg(id) AS misfits FROM _taste.follow_skips
    WHERE follow_id = follow.follow_id AND misfit_server IS NOT NULL GROUP BY misfit_server, error
    HAVING count(*) > (SELECT count(*) FROM taste.items WHERE server_id = misfit_server AND embedding IS NOT NULL)
  LOOP
    UPDATE taste.items SET embedding = NULL WHERE server_id = v_server.id AND embedding IS NOT NULL;
    INSERT INTO _taste.follow_gaps (follow_id, ids, is_batch)
    SELECT follow.follow_id, _taste.in_batches(v_server.misfits), true;
    DELETE FROM _taste.follow_skips WHERE follow_id = follow.follow_id AND misfit_server = v_server.id;
  END LOOP;
END $$;
