-- Indexes the words of a batch of changed titles. The marks stay for refresh_titles.
CREATE OR REPLACE FUNCTION _taste.index_texts(server int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_batch constant int := 5000; -- about a second's work
  v_stemming regconfig := _taste.stemming(_taste.config(server));
  v_ids text[];
  v_scanned constant int := 2500; -- titles whose words cost less to scan than to index
  v_is_large boolean := EXISTS (
    SELECT FROM taste.items WHERE server_id = server AND _taste.is_title(type) OFFSET v_scanned);
BEGIN
  WITH claimed AS (
    UPDATE _taste.item_marks SET text_pending = false
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM _taste.item_marks WHERE server_id = server AND text_pending LIMIT v_batch))
    RETURNING item_id
  )
  SELECT array_agg(DISTINCT item_id) INTO v_ids FROM claimed;

  DELETE FROM _taste.texts WHERE server_id = server AND item_id = ANY (v_ids);
  DELETE FROM _taste.names WHERE server_id = server AND item_id = ANY (v_ids);
  INSERT INTO _taste.names
  SELECT server, i.item_id, s.* FROM taste.items i, _taste.spellings_of(i.name, i.collection, i.part) s
  WHERE i.server_id = server AND i.item_id = ANY (v_ids) AND _taste.is_title(i.type);
  INSERT INTO _taste.texts
  SELECT server, i.item_id, _taste.kind(i.type), length(i.name),
         -- A host's servers hold many of the same films, and the same text has the same words.
         coalesce((SELECT ts_filter(t.lexemes, '{a,b,c,d}') FROM _taste.texts t
                   WHERE t.source_hash = text_hash LIMIT 1), _taste.lexemes(i, v_stemming)) || _taste.facts(i),
         v_is_large, text_hash
  FROM taste.items i, _taste.text_hash(i, v_stemming) text_hash
  WHERE i.server_id = server AND i.item_id = ANY (v_ids) AND _taste.is_title(i.type);
END $$;

-- Counts the titles that hold each word. Between full counts, new words are only added.
-- Only the built-in embedder needs the words of the overviews, which are most of them.
CREATE OR REPLACE FUNCTION _taste.count_words(server int, item_ids text[], with_overviews boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_labels "char"[] := CASE WHEN with_overviews THEN '{a,b,c,d}'::"char"[] ELSE '{a,b,c}' END;
BEGIN
  IF item_ids IS NULL THEN
    DELETE FROM _taste.vocabulary WHERE server_id = server;
  END IF;
  INSERT INTO _taste.vocabulary
  SELECT server, word, count(*)
  FROM (SELECT unnest(tsvector_to_array(ts_filter(lexemes, v_labels))) COLLATE "C" AS word
        FROM _taste.texts WHERE server_id = server AND (item_ids IS NULL OR item_id = ANY (item_ids))) used
  -- A whole person or tag is here only for its rarity, which one title does not give it.
  GROUP BY word HAVING count(*) > 1 AND with_overviews OR NOT _taste.is_whole_label(word) ORDER BY word
  ON CONFLICT DO NOTHING;
END $$;
