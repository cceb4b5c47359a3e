-- Indexes the words of a batch of changed titles. The marks stay for _refresh_titles.
CREATE OR REPLACE FUNCTION taste._index_texts(server int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_ids text[];
BEGIN
  WITH claimed AS (
    UPDATE taste._item_marks SET text_pending = false
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM taste._item_marks WHERE server_id = server AND text_pending LIMIT 5000))
    RETURNING item_id
  )
  SELECT array_agg(DISTINCT item_id) INTO v_ids FROM claimed;

  DELETE FROM taste._texts WHERE server_id = server AND item_id = ANY (v_ids);
  DELETE FROM taste._names WHERE server_id = server AND item_id = ANY (v_ids);
  WITH titles AS (
    SELECT i AS item FROM taste.items i WHERE server_id = server AND item_id = ANY (v_ids) AND taste._is_title(type)
  ), named AS (
    INSERT INTO taste._names SELECT server, (item).item_id, s.* FROM titles, taste._spellings((item).name) s
  )
  INSERT INTO taste._texts SELECT server, (item).item_id, taste._kind((item).type), length((item).name), taste._lexemes(item) FROM titles;
END $$;

-- Counts the titles that hold each word. Between full counts, new words are only added.
CREATE OR REPLACE FUNCTION taste._count_words(server int, item_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF item_ids IS NULL THEN
    DELETE FROM taste._vocabulary WHERE server_id = server;
  END IF;
  INSERT INTO taste._vocabulary
  SELECT server, split_part(lexeme, '/', 2), count(*)
  FROM (SELECT unnest(tsvector_to_array(lexemes)) COLLATE "C" AS lexeme FROM taste._texts
        WHERE server_id = server AND (item_ids IS NULL OR item_id = ANY (item_ids))) used
  -- A whole person or tag is here only for its rarity, which one title does not give it.
  GROUP BY lexeme HAVING count(*) > 1 OR lexeme NOT LIKE '%/=%' ORDER BY lexeme
  ON CONFLICT DO NOTHING;
END $$;
