-- A server keeps only an item's latest date and position. We keep a play for each time that it was finished, and one
-- for the viewing that is under way. A mark with no date is dated 1970, so that an erasure keeps it out too.
CREATE OR REPLACE FUNCTION taste_companion.store_plays(server int, viewer text, plays jsonb) RETURNS void
LANGUAGE sql AS $$
  WITH told AS (
    SELECT DISTINCT ON (item) item, is_finished, is_dated_finish, coalesce(at, 'epoch') AS moment,
           nullif(taste_companion.whole(position_seconds), 0) AS position,
           format('%s:%s:%s:', (SELECT kind FROM taste_companion.servers WHERE server_id = server), viewer, item) AS prefix
    FROM jsonb_to_recordset(plays) p (
           item_ids text[], is_finished boolean, is_dated_finish boolean, position_seconds numeric, at timestamptz),
         LATERAL (SELECT item_id AS item FROM taste_companion.items WHERE server_id = server AND item_id = ANY (item_ids)
                  ORDER BY array_position(item_ids, item_id) LIMIT 1) known
    ORDER BY item, at DESC NULLS LAST
  ), compared AS (
    SELECT * FROM told, LATERAL (
      SELECT max(ended_at) FILTER (WHERE played_seconds IS NULL) AS finished_at,
             bool_or(session_id = prefix || 'begun') AS was_begun
      FROM taste.sessions WHERE server_id = server AND item_id = item AND starts_with(session_id, prefix)) held
  ), ended AS (
    DELETE FROM taste.sessions
    WHERE server_id = server AND session_id = ANY (ARRAY(
      SELECT prefix || 'begun' FROM compared WHERE was_begun AND is_finished AND position IS NULL))
  )
  INSERT INTO taste.sessions AS old (server_id, session_id, user_id, item_id, played_seconds, ended_at)
  SELECT server, prefix || extract(epoch FROM moment), viewer, item, NULL, moment FROM compared
  WHERE is_finished AND CASE
    -- While a rewatch is under way, the earlier viewing has no date of its own.
    WHEN finished_at IS NULL THEN position IS NULL OR taste.forgotten_at(viewer, server) IS NULL
    ELSE position IS NULL AND moment > finished_at AND (was_begun OR is_dated_finish) END
  UNION ALL
  SELECT server, prefix || 'begun', viewer, item, position, moment FROM compared WHERE position IS NOT NULL
  ON CONFLICT (server_id, session_id) DO UPDATE
  SET (played_seconds, ended_at) = (excluded.played_seconds, excluded.ended_at)
  WHERE (old.played_seconds, old.ended_at) IS DISTINCT FROM (excluded.played_seconds, excluded.ended_at)
$$;

-- The companion may change only the feedback that it wrote. A list of those rows would outlive an erasure, so it knows
-- them by the microseconds of their date instead.
CREATE OR REPLACE FUNCTION taste_companion.signed(moment timestamptz) RETURNS timestamptz
LANGUAGE sql STABLE
RETURN date_trunc('second', moment) + interval '999983 microseconds';

-- Makes a person's likes and ratings those that the server has. What they said through another app stays. After an
-- erasure, an opinion with no date counts only once they have played the title again.
CREATE OR REPLACE FUNCTION taste_companion.store_opinions(server int, viewer text, opinions jsonb) RETURNS void
LANGUAGE sql AS $$
  WITH told AS (
    SELECT DISTINCT ON (item_id) item_id, kind, stars, coalesce(at, now()) AS moment
    FROM jsonb_to_recordset(opinions) o (item_id text, kind text, stars float8, at timestamptz, played_at timestamptz)
    WHERE coalesce(at, played_at, 'epoch') > coalesce(taste.forgotten_at(viewer, server), '-infinity')
      AND EXISTS (SELECT FROM taste_companion.items i WHERE (i.server_id, i.item_id) = (server, o.item_id))
  ), withdrawn AS (
    DELETE FROM taste.feedback f
    WHERE (server_id, user_id) = (server, viewer) AND kind IN ('like', 'rating')
      AND created_at = taste_companion.signed(created_at) AND item_id NOT IN (SELECT item_id FROM told)
      AND EXISTS (SELECT FROM taste_companion.items i WHERE (i.server_id, i.item_id) = (server, f.item_id))
  )
  INSERT INTO taste.feedback AS old (server_id, user_id, item_id, kind, stars, created_at)
  SELECT server, viewer, item_id, kind, stars, taste_companion.signed(moment) FROM told t
  WHERE NOT EXISTS (SELECT FROM taste.feedback f WHERE (f.server_id, f.user_id, f.item_id) = (server, viewer, t.item_id)
                      AND (f.kind, f.stars) IS NOT DISTINCT FROM (t.kind, t.stars))
  ON CONFLICT (server_id, user_id, item_id) DO UPDATE
  SET (kind, stars, created_at) = (excluded.kind, excluded.stars, excluded.created_at)
  WHERE old.created_at = taste_companion.signed(old.created_at)
$$;
