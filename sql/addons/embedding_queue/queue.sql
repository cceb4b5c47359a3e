-- A new ticket voids any result that is on its way for the old text.
CREATE OR REPLACE FUNCTION _taste.enqueue(server int, item_ids text[]) RETURNS void
LANGUAGE plpgsql STRICT AS $$
BEGIN
  INSERT INTO _taste.embedding_queue (server_id, item_id) SELECT server, id FROM unnest(item_ids) id
  ORDER BY id COLLATE "C"
  ON CONFLICT (server_id, item_id) DO UPDATE SET ticket = DEFAULT, available_at = DEFAULT, attempts = DEFAULT,
  error = NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.dequeue(server int, item_ids text[]) RETURNS void
LANGUAGE plpgsql STRICT AS $$
BEGIN
  DELETE FROM _taste.embedding_queue WHERE ctid = ANY (ARRAY(
    SELECT (SELECT ctid FROM _taste.embedding_queue WHERE server_id = server AND item_id = id FOR UPDATE)
    FROM unnest(item_ids) id));
END $$;

-- The overview comes last, so that it is what a short limit cuts.
CREATE OR REPLACE FUNCTION _taste.document(item taste.items, max_length int) RETURNS text
LANGUAGE sql STABLE
RETURN left(concat_ws(E'\n',
  item.name || ' (' || concat_ws(', ', _taste.kind(item.type), item.production_year) || ')',
  'Genres: ' || nullif(array_to_string(item.genres, ', '), ''),
  'Tags: ' || nullif(array_to_string(item.tags, ', '), ''),
  'People: ' || nullif(array_to_string(item.people, ', '), ''),
  nullif(item.overview, '')), max_length);
