-- Gives the places that a franchise has won to its earliest parts, in order. Each part takes the score of its place.
CREATE OR REPLACE FUNCTION taste._in_story_order(server int, ranked taste._pick[], left_out text[], among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    WITH places AS MATERIALIZED (
      SELECT r.ordinality AS place, t.title_key, t.siblings,
             row_number() OVER (PARTITION BY t.siblings[1] ORDER BY r.ordinality) AS turn
      FROM unnest(ranked) WITH ORDINALITY r, taste._title(server, r.item_id) t WHERE t.part IS NOT NULL
    ), moves AS (
      SELECT f.places[parts.turn] AS place, parts.copies
      FROM (SELECT siblings, array_agg(place ORDER BY turn) AS places, array_agg(title_key ORDER BY turn) AS keys
            FROM places GROUP BY siblings) f, LATERAL (
        SELECT array_agg(t.item_id) AS copies,
               row_number() OVER (ORDER BY min(t.part), array_position(f.keys, key), key) AS turn
        FROM unnest(f.siblings) key, taste._title_by_key(server, key) t WHERE t.part IS NOT NULL GROUP BY key
        HAVING bool_or(t.listed AND (among IS NULL OR t.item_id IN (SELECT unnest(among))))
           AND NOT bool_or(t.item_id IN (SELECT unnest(left_out)))) parts
      WHERE parts.turn <= cardinality(f.places)
    )
    SELECT CASE WHEN NOT EXISTS (TABLE places) THEN ranked ELSE ARRAY(
      SELECT taste._as_pick(id, r.score, NULL, r.cause)
      FROM unnest(ranked) WITH ORDINALITY r FULL JOIN moves m ON m.place = r.ordinality, -- always hashed
           unnest(coalesce(m.copies, ARRAY[r.item_id])) id
      WHERE among IS NULL OR id IN (SELECT unnest(among)) ORDER BY r.ordinality, id) END);
END $$;
