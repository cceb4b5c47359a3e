-- Counts the first plays since each user's list was stored, and those that were among its first 20 for their kind of
-- title. Runs before the stored histories and lists are replaced.
CREATE OR REPLACE FUNCTION _taste.count_hits(server int, viewers _taste.viewers[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_length constant int := 20;
BEGIN
  WITH first_plays AS (
    SELECT v.user_id, h.first_played, _taste.kind(i.type) AS kind,
           _taste.with_copies(server, ARRAY[h.item_id]) AS copies,
           seen.item_ids AS seen
    FROM unnest(viewers) fresh,
         LATERAL (SELECT * FROM _taste.viewers WHERE server_id = server AND user_id = fresh.user_id
                    AND listed_at IS NOT NULL AND NOT _taste.is_private(server, user_id) OFFSET 0) v, -- a probe
         LATERAL (SELECT array_agg(item_id) AS item_ids FROM unnest(v.history)) seen,
         unnest(fresh.history) h, _taste.item(server, h.item_id) i
    WHERE h.first_played > v.listed_at AND h.times_had > 0 AND NOT h.is_backlog
      AND h.feedback IS DISTINCT FROM 'ignore' AND i.deleted_at IS NULL
  ), judged AS (
    SELECT date_trunc('week', least(first_played, now()) AT TIME ZONE 'UTC')::date AS week,
           (SELECT ARRAY(SELECT item_id FROM unnest(l.first_rows)) && p.copies FROM _taste.lists l
            WHERE l.server_id = server AND l.user_id = p.user_id AND l.kind IN (p.kind, 'all')
            ORDER BY l.kind = 'all' LIMIT 1) AS is_hit,
           p.copies && ARRAY(
             SELECT a.item_id FROM _taste.audiences a, _taste.title(server, a.item_id) t
             WHERE a.server_id = server AND a.fold = 0 AND a.item_id <> ALL (p.seen) AND t.listed
               AND t.kind = p.kind COLLATE "C"
             ORDER BY a.viewers DESC, a.item_id LIMIT v_length) AS is_popular
    FROM first_plays p WHERE NOT p.copies && p.seen
  )
  INSERT INTO _taste.hits AS h
  SELECT server, week, count(*), count(*) FILTER (WHERE is_hit), count(*) FILTER (WHERE is_popular)
  FROM judged WHERE is_hit IS NOT NULL GROUP BY week ORDER BY week
  ON CONFLICT (server_id, week) DO UPDATE
  SET (plays, hits, popular_hits) = (h.plays + excluded.plays, h.hits + excluded.hits,
                                     h.popular_hits + excluded.popular_hits);
END $$;
