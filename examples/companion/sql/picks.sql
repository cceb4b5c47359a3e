-- A title and its copies, each with a library that lists it.
CREATE OR REPLACE FUNCTION taste_companion.copies(server int, title text) RETURNS TABLE (item_id text, library_id text)
LANGUAGE sql STABLE AS $$
  SELECT item_id, library_id FROM taste_companion.items WHERE (server_id, item_id) = (server, title)
  UNION
  SELECT item_id, library_id FROM taste_companion.items
  WHERE work_ids && (SELECT work_ids FROM taste_companion.items WHERE (server_id, item_id) = (server, title) LIMIT 1)
    AND server_id + 0 = server -- so that the search goes by work_ids, even before the table is analysed
$$;

-- What may stand for a title in a person's playlist, best first: a film's visible copies, or the versions of a series'
-- first episode. Jellyfin lists one folder of a series that spans several, so the others in that library count too.
CREATE OR REPLACE FUNCTION taste_companion.offers(server int, viewer text, title text, is_series boolean) RETURNS jsonb
LANGUAGE sql STABLE AS $$
  WITH copies AS (
    SELECT * FROM taste_companion.copies(server, title)
  ), visible AS (
    SELECT * FROM copies c WHERE NOT EXISTS (
      SELECT FROM taste_companion.barred b WHERE (b.server_id, b.user_id, b.item_id) = (server, viewer, c.item_id))
  ), films AS (
    SELECT item_id AS item, item_id AS listed, library_id, NULL AS official_rating FROM visible WHERE NOT is_series
  ), episodes AS (
    SELECT e.item_id AS item, v.item_id AS listed, v.library_id, e.official_rating
    FROM visible v JOIN copies c USING (library_id), LATERAL (
      SELECT * FROM taste.items WHERE server_id = server AND series_id = c.item_id AND deleted_at IS NULL
      ORDER BY nullif(season_number, 0), episode_number, added_at, item_id
      LIMIT 5) e
    WHERE is_series
    ORDER BY nullif(e.season_number, 0), e.episode_number
    FETCH FIRST 1 ROW WITH TIES
  )
  SELECT jsonb_agg(jsonb_build_object('item', item, 'title', listed, 'library', library_id, 'rating', official_rating)
                   ORDER BY listed <> title, item, library_id)
  FROM (TABLE films UNION ALL TABLE episodes) offered
$$;

-- A page of a person's list. `offers` is NULL for a title that the server does not list for them.
CREATE OR REPLACE FUNCTION taste_companion.picks(server int, viewer text, item_type text, length int, skip int)
RETURNS TABLE (name text, reason text, offers jsonb)
LANGUAGE sql STABLE AS $$
  SELECT r.name, r.reason, taste_companion.offers(server, viewer, r.item_id, item_type = 'Series')
  FROM taste.recommend(viewer, server, item_type, length, skip) r ORDER BY rank
$$;

-- Of the entries that have left a playlist, those that the person may have turned down: they have not played the title
-- or said anything of it, and the server still lists it for them.
CREATE OR REPLACE FUNCTION taste_companion.turned_down(server int, viewer text, entries text[])
RETURNS TABLE (item text, title text, library text, name text)
LANGUAGE sql STABLE AS $$
  SELECT e.item_id, visible.item_id, visible.library_id, t.name
  FROM taste.items e
  JOIN taste.items t ON (t.server_id, t.item_id) = (server, coalesce(e.series_id, e.item_id)),
  LATERAL (
    SELECT * FROM taste_companion.copies(server, t.item_id) c WHERE NOT EXISTS (
      SELECT FROM taste_companion.barred b WHERE (b.server_id, b.user_id, b.item_id) = (server, viewer, c.item_id))
    ORDER BY c.item_id <> t.item_id LIMIT 1) visible
  WHERE e.server_id = server AND e.item_id = ANY (entries) AND e.deleted_at IS NULL
    AND NOT EXISTS (SELECT FROM taste.sessions s WHERE (s.server_id, s.user_id, s.item_id) = (server, viewer, e.item_id))
    AND NOT EXISTS (SELECT FROM taste.feedback f WHERE (f.server_id, f.user_id, f.item_id) = (server, viewer, visible.item_id))
$$;

CREATE OR REPLACE FUNCTION taste_companion.hide(server int, viewer text, titles text[]) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO taste.feedback (server_id, user_id, item_id, kind, created_at)
  SELECT server, viewer, unnest(titles), 'hide', taste_companion.signed(now())
  ON CONFLICT DO NOTHING
$$;
