-- What a user has left to watch of the titles that they began.

-- The user's sittings of some items, each as a part of its item. A stray click is no sitting.
CREATE OR REPLACE FUNCTION _taste.sittings(server int, viewer text, item_ids text[])
RETURNS TABLE (item_id text, ended_at timestamptz, part float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT DISTINCT s.item_id, s.ended_at, coalesce(s.played_seconds / nullif(i.runtime_seconds, 0)::float8, 1)
  FROM taste.sessions s, _taste.item(server, s.item_id) i
  WHERE s.server_id = server AND s.user_id = viewer AND _taste.is_play(s.kind, s.played_seconds, s.quantity)
    AND (s.item_id IN (SELECT unnest(item_ids))) IS TRUE -- as a join, it could read everyone's plays of these items
    AND _taste.is_stray(s.played_seconds, i.runtime_seconds) IS NOT TRUE
$$;

-- How far the user's latest viewing of each item has come, from 0 to 1. Sittings add up until they finish one.
CREATE OR REPLACE FUNCTION _taste.progress(server int, viewer text, item_ids text[])
RETURNS TABLE (item_id text, progress float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH since AS (
    SELECT *, max(ended_at) FILTER (WHERE _taste.is_finished(part)) OVER (PARTITION BY item_id) AS seen_whole
    FROM _taste.sittings(server, viewer, item_ids)
  )
  SELECT item_id, coalesce(greatest(rest - floor(rest + 0.1), 0), 0)
  FROM (SELECT item_id, sum(part) FILTER (WHERE (ended_at <= seen_whole) IS NOT TRUE) AS rest
        FROM since GROUP BY item_id) summed
$$;

-- The files of a series' episodes, in any of its copies. Specials do not count.
CREATE OR REPLACE FUNCTION _taste.episode_files(server int, series text)
RETURNS TABLE (item_id text, numbers text, provider_ids jsonb, added_at timestamptz, is_there boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT e.* FROM unnest(_taste.with_copies(server, ARRAY[series])) copy, LATERAL (
    SELECT item_id, season_number::text || 'x' || episode_number, nullif(provider_ids, 'null'), added_at,
           deleted_at IS NULL AND owned
    FROM taste.items WHERE server_id = server AND series_id = copy
      AND _taste.kind(type) = 'episode' AND season_number IS DISTINCT FROM 0
    OFFSET 0) e -- as in 02_catalogue/by_key.sql
$$;

-- When a series' latest unseen episode was added, if it has one. An episode is seen once any file of it is `finished`.
-- Its files share its numbers or a provider id, and it is as old as the oldest.
CREATE OR REPLACE FUNCTION _taste.latest_unseen(server int, series text, finished text[])
RETURNS TABLE (added_at timestamptz)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH files AS MATERIALIZED (
    SELECT *, item_id IN (SELECT unnest(finished)) AS is_seen FROM _taste.episode_files(server, series)
  ), unseen AS (
    SELECT item_id, is_seen, added_at FROM files WHERE is_there AND NOT is_seen
  ), ids AS (
    SELECT item_id, is_seen, added_at, lower(key) AS provider, provider_ids ->> key AS id
    FROM (SELECT *, jsonb_object_keys(provider_ids) AS key FROM files) keyed
    UNION ALL SELECT item_id, is_seen, added_at, '', numbers FROM files
  ), shared AS (
    -- Patterns are dear, so only the few ids that are shared are tested.
    SELECT unnest(array_agg(item_id)) AS item_id, bool_or(is_seen) AS is_seen, min(added_at) AS added_at
    FROM ids GROUP BY provider, id
    HAVING CASE WHEN count(*) > 1 THEN id ~ '[1-9]' AND provider !~ 'series|season|collection' END
  )
  SELECT min(added_at) FROM (SELECT *, true AS is_left FROM unseen UNION ALL SELECT *, false FROM shared) known
  WHERE EXISTS (TABLE unseen) GROUP BY item_id HAVING bool_or(is_left) AND NOT bool_or(is_seen)
  ORDER BY 1 DESC LIMIT 1
$$;

-- Maps each series that the user has taken to, and that has episodes left, to when the latest was added.
CREATE OR REPLACE FUNCTION _taste.unfinished_series(request _taste.request) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_series text[];
  v_files text[];
  v_finished text[];
BEGIN
  SELECT array_agg(h.item_id) INTO v_series
  FROM _taste.weigh(request.history, request.config) h, _taste.item(v_server, h.item_id) i
  WHERE h.episodes > 0 AND h.weight > 0 AND request.kind IN ('all', _taste.kind(i.type));
  IF v_series IS NULL THEN
    RETURN NULL;
  END IF;
  v_files := ARRAY(SELECT item_id FROM unnest(v_series) series, _taste.episode_files(v_server, series));
  v_finished := ARRAY(SELECT item_id FROM _taste.sittings(v_server, request.user_id, v_files)
                      GROUP BY item_id HAVING _taste.is_finished(sum(part)));
  RETURN jsonb_object_agg(series, added_at)
  FROM unnest(v_series) series, _taste.latest_unseen(v_server, series, v_finished);
END $$;
