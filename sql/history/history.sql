-- The title that an item's plays count for, if the catalogue has it.
CREATE OR REPLACE FUNCTION taste._title_of(server int, item text)
RETURNS TABLE (title_id text, is_part boolean, runtime_seconds int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN taste._is_title(i.type) THEN i.item_id
              ELSE (SELECT s.item_id FROM taste.items s WHERE s.server_id = server AND s.item_id = i.series_id AND taste._is_title(s.type)) END,
         NOT taste._is_title(i.type), nullif(i.runtime_seconds, 0)
  FROM taste.items i WHERE i.server_id = server AND i.item_id = item
  OFFSET 0
$$;

-- A user's titles, latest first, from the source tables.
CREATE OR REPLACE FUNCTION taste._read_history(server int, viewer text, during tstzrange DEFAULT NULL) RETURNS taste._watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN ARRAY(
    WITH plays AS (
      SELECT DISTINCT item_id, played_seconds, ended_at FROM taste.sessions
      WHERE server_id = server AND user_id = viewer AND played_seconds IS DISTINCT FROM 0 AND (during IS NULL OR during @> ended_at)
    ), per_item AS (
      SELECT item_id, coalesce(sum(played_seconds), 0)::float8 AS seconds, count(*) - count(played_seconds) AS marked,
             max(ended_at) AS ended_at, NULL::text AS feedback
      FROM plays GROUP BY item_id
      UNION ALL
      SELECT item_id, NULL, NULL, created_at, kind FROM taste.feedback
      WHERE server_id = server AND user_id = viewer AND (during IS NULL OR during @> created_at)
    ), per_title AS (
      SELECT t.title_id,
             coalesce(max(p.ended_at) FILTER (WHERE p.feedback IS NULL), max(p.ended_at)) AS last_played,
             sum(p.seconds + p.marked * coalesce(t.runtime_seconds, 0)) AS seconds,
             sum(p.seconds + p.marked * t.runtime_seconds) / sum(t.runtime_seconds) FILTER (WHERE p.feedback IS NULL) AS timed_completion,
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
            CASE WHEN is_series THEN parts END, feedback)::taste._watched
    FROM per_title WHERE title_id IS NOT NULL ORDER BY last_played DESC, title_id);
END $$;

CREATE OR REPLACE FUNCTION taste._played(history taste._watched[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT item_id FROM unnest(history) WHERE completion IS NOT NULL);
END $$;

CREATE OR REPLACE FUNCTION taste._refused(history taste._watched[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT item_id FROM unnest(history) WHERE feedback IN ('hide', 'dislike'));
END $$;

CREATE OR REPLACE FUNCTION taste.history(user_id text, server_id int)
RETURNS TABLE (item_id text, name text, type text, last_played timestamptz, episodes int, feedback text,
               completion float8, decay float8, weight float8)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_config jsonb := taste._config((taste._require_server(server_id)).server_id);
  v_history taste._watched[] := taste._read_history(server_id, taste._required('user_id', user_id));
BEGIN
  RETURN QUERY
  SELECT w.item_id, i.name, i.type, CASE WHEN w.completion IS NOT NULL THEN w.last_played END, w.episodes, w.feedback,
         w.completion, w.decay, w.weight
  FROM taste._weigh(v_history, v_config) w
  JOIN taste.items i ON i.server_id = history.server_id AND i.item_id = w.item_id
  ORDER BY w.place;
END $$;
COMMENT ON FUNCTION taste.history IS
  'A user''s titles, latest first, each with the completion, decay and weight that it has in their profile today.';
