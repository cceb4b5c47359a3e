-- The shelves that bring back the user's own titles.

-- How far the user's latest viewing of each item has come, from 0 to 1. A stray click is no viewing, and sittings add
-- up until they finish one.
CREATE OR REPLACE FUNCTION taste._progress(server int, viewer text, item_ids text[])
RETURNS TABLE (item_id text, progress float8, has_finished boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH sittings AS (
    SELECT DISTINCT s.item_id, s.ended_at, coalesce(s.played_seconds / nullif(i.runtime_seconds, 0)::float8, 1) AS part
    FROM taste.sessions s, taste._item(server, s.item_id) i
    WHERE s.server_id = server AND s.user_id = viewer AND s.item_id IN (SELECT unnest(item_ids))
      AND s.played_seconds IS DISTINCT FROM 0 AND taste._is_stray(s.played_seconds, i.runtime_seconds) IS NOT TRUE
      AND s.kind IS NULL
  ), since AS (
    SELECT *, max(ended_at) FILTER (WHERE taste._is_finished(part)) OVER (PARTITION BY item_id) AS seen_whole
    FROM sittings
  )
  SELECT item_id, coalesce(greatest(rest - floor(rest + 0.1), 0), 0), taste._is_finished(total)
  FROM (SELECT item_id, sum(part) AS total, sum(part) FILTER (WHERE (ended_at <= seen_whole) IS NOT TRUE) AS rest
        FROM since GROUP BY item_id) summed
$$;

-- When the latest episode of a series that the user has not finished was added. The files of one episode, in any copy
-- of the series, share its numbers or a provider id, and it is as old as the oldest. Specials do not count.
CREATE OR REPLACE FUNCTION taste._latest_unseen(server int, viewer text, series text) RETURNS timestamptz
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_episodes text[] := ARRAY(
    SELECT item_id FROM taste.items
    WHERE server_id = server AND series_id = ANY (taste._with_copies(server, ARRAY[series]))
      AND taste._kind(type) = 'episode' AND season_number IS DISTINCT FROM 0);
BEGIN
  RETURN (
    WITH files AS (
      SELECT e.item_id, e.deleted_at IS NULL AND e.owned AS is_there,
             bool_or(e.item_id IN (SELECT item_id FROM taste._progress(server, viewer, v_episodes) WHERE has_finished))
               OVER same AS is_seen,
             min(e.added_at) OVER same AS added_at
      FROM unnest(v_episodes) id, taste._item(server, id) e, LATERAL (
        SELECT 'file ' || e.item_id UNION ALL SELECT e.season_number::text || 'x' || e.episode_number
        UNION ALL SELECT lower(key) || ':' || value
        FROM jsonb_each_text(nullif(e.provider_ids, 'null'))
        WHERE value ~ '[1-9]' AND key !~* 'series|season|collection'
      ) known (identity)
      WHERE identity IS NOT NULL WINDOW same AS (PARTITION BY identity COLLATE "C")
    )
    SELECT max(added_at) FROM (
      SELECT min(added_at) AS added_at FROM files WHERE is_there GROUP BY item_id HAVING NOT bool_or(is_seen)) unseen);
END $$;

-- One shelf for each kind that has titles, the latest first.
CREATE OR REPLACE FUNCTION taste._history_shelves(request taste._request) RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_started constant float8 := 0.05;                   -- of a film, as players count a place to resume from
  v_long_ago constant interval := interval '180 days'; -- before a title is offered again
  v_server int := request.server_id;
  v_history taste._watched[] := request.history;
  v_uneven text[] := ARRAY(SELECT item_id FROM unnest(v_history)
                           WHERE episodes IS NULL AND completion <> round(completion));
  v_midway text[];
BEGIN
  IF v_uneven <> '{}' THEN
    v_midway := ARRAY(
      SELECT item_id FROM taste._progress(v_server, request.user_id, v_uneven) WHERE progress >= v_started);
  END IF;
  RETURN ARRAY(
    WITH known AS MATERIALIZED (
      SELECT item_id, last_played, completion, feedback, share,
             CASE WHEN episodes > 0 AND weight > 0 THEN taste._latest_unseen(v_server, request.user_id, item_id) END
               AS unseen
      FROM taste._weigh(v_history, request.config)
    ), sorted AS MATERIALIZED (
      SELECT item_id, greatest(unseen, last_played) AS moment,
             CASE WHEN completion IS NULL THEN CASE feedback WHEN 'like' THEN 'liked' END
                  WHEN unseen > last_played THEN 'new_episodes'
                  WHEN unseen IS NOT NULL OR feedback IS DISTINCT FROM 'rating' AND item_id = ANY (v_midway)
                    THEN 'continue'
                  WHEN taste._is_finished(share) AND last_played < request.as_of - v_long_ago THEN 'again' END AS kind
      FROM known
    )
    SELECT (kind, NULL, array_agg((item_id, date_part('epoch', moment), 'history', NULL, NULL, kind, NULL,
                                   NULL)::taste._candidate
                                  ORDER BY moment DESC, item_id))::taste._shelf
    FROM sorted WHERE kind IS NOT NULL GROUP BY kind);
END $$;

-- A shop's: what is due again, what was looked at and not bought, and what was liked.
CREATE OR REPLACE FUNCTION taste._shop_shelves(request taste._request) RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_recent constant interval := interval '30 days';
BEGIN
  RETURN ('again', NULL, taste._again(request, taste._full_depth()))::taste._shelf || ARRAY(
    SELECT (kind, NULL, array_agg((item_id, date_part('epoch', last_played), 'history', NULL, NULL, kind, NULL,
                                   NULL)::taste._candidate
                                  ORDER BY last_played DESC, item_id))::taste._shelf
    FROM unnest(request.history), LATERAL (
      SELECT CASE WHEN completion > 0 AND last_played > request.as_of - v_recent AND feedback IS NULL THEN 'viewed'
                  WHEN feedback = 'like' THEN 'liked' END AS kind) own
    WHERE first_had IS NULL AND kind IS NOT NULL GROUP BY kind);
END $$;
