-- A user's titles, latest first, from the source tables: from all of their rows, or from those of some items.
CREATE OR REPLACE FUNCTION taste._read_history(
  server int, viewer text, during tstzrange DEFAULT NULL, item_ids text[] DEFAULT NULL)
RETURNS taste._watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN ARRAY(
    WITH plays AS (
      SELECT DISTINCT item_id, played_seconds, ended_at FROM taste.sessions
      WHERE server_id = server AND user_id = viewer AND played_seconds IS DISTINCT FROM 0
        AND (during IS NULL OR during @> ended_at) AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
    ), per_item AS (
      SELECT item_id, coalesce(sum(played_seconds), 0)::float8 AS seconds, count(*) - count(played_seconds) AS marked,
             min(ended_at) AS first_ended, max(ended_at) AS last_ended, NULL::text AS feedback
      FROM plays GROUP BY item_id
      UNION ALL
      SELECT item_id, NULL, NULL, created_at, created_at, kind FROM taste.feedback
      WHERE server_id = server AND user_id = viewer AND (during IS NULL OR during @> created_at)
        AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
    ), per_title AS (
      SELECT t.title_id,
             coalesce(max(p.last_ended) FILTER (WHERE p.feedback IS NULL), max(p.last_ended)) AS last_played,
             min(p.first_ended) AS first_played,
             sum(p.seconds + p.marked * coalesce(t.runtime_seconds, 0)) AS seconds,
             sum(p.seconds + p.marked * t.runtime_seconds)
               / sum(t.runtime_seconds) FILTER (WHERE p.feedback IS NULL) AS timed_completion,
             count(p.seconds + t.runtime_seconds) AS timed_parts,
             count(p.seconds) AS parts,
             bool_or(t.is_part AND p.feedback IS NULL) AS is_series,
             -- Alphabetical order is also the order of strength: dislike, hide, like.
             min(p.feedback) AS feedback
      FROM per_item p, taste._title_of(server, p.item_id) t
      GROUP BY t.title_id
    )
    SELECT (title_id, last_played, seconds,
            -- A part of unknown runtime counts as one full play.
            (coalesce(timed_completion * timed_parts, 0) + parts - timed_parts) / nullif(parts, 0),
            CASE WHEN is_series THEN parts END, feedback, first_played)::taste._watched
    FROM per_title WHERE title_id IS NOT NULL ORDER BY last_played DESC, title_id);
END $$;

-- A stored history after some more plays. Only their titles are read again.
CREATE OR REPLACE FUNCTION taste._catch_up(server int, viewer text, stored taste._watched[], played_items text[])
RETURNS taste._watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_items text[] := taste._with_parts(server, ARRAY(SELECT title_id FROM unnest(played_items) id, taste._title_of(server, id)));
  v_again taste._watched[] := taste._read_history(server, viewer, NULL, v_items);
BEGIN
  RETURN ARRAY(
    SELECT w FROM (SELECT unnest(v_again) UNION ALL SELECT w FROM unnest(stored) w WHERE w.item_id <> ALL (v_items)) t (w)
    ORDER BY (w).last_played DESC, (w).item_id);
END $$;

-- The titles that a user had started before a moment.
CREATE OR REPLACE FUNCTION taste._history_before(history taste._watched[], moment timestamptz) RETURNS taste._watched[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF moment IS NULL OR (history[1]).last_played < moment THEN
    RETURN history;
  END IF;
  RETURN ARRAY(
    SELECT (item_id, CASE WHEN last_played < moment THEN last_played ELSE first_played END,
            seconds, completion, episodes, feedback, first_played)::taste._watched
    FROM unnest(history) WHERE first_played < moment
    ORDER BY CASE WHEN last_played < moment THEN last_played ELSE first_played END DESC, item_id);
END $$;

-- Titles as if someone had just watched them all, for a list that starts from examples.
CREATE OR REPLACE FUNCTION taste._as_history(item_ids text[]) RETURNS taste._watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT (item_id, now(), NULL, 1, NULL, NULL, now())::taste._watched FROM unnest(item_ids) item_id);
END $$;

CREATE OR REPLACE FUNCTION taste._is_private(server int, viewer text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN EXISTS (SELECT FROM taste.users WHERE server_id = server AND user_id = viewer AND private);
END $$;
