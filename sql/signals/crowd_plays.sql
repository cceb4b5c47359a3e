-- The plays that the crowd's signals may use, one for each viewer and title: all of them, or those before a moment.
CREATE OR REPLACE FUNCTION taste._crowd_plays(server int, before timestamptz, config jsonb)
RETURNS TABLE (user_id text, last_active timestamptz, item_id text, place int, played_at timestamptz, share float8)
LANGUAGE sql STABLE AS $$
  SELECT v.user_id, (v.history[1]).last_played, w.item_id, w.place, least(w.last_played, now()), w.share
  FROM (
    SELECT s.user_id, CASE WHEN s.last_active >= before THEN taste._read_history(server, s.user_id, tstzrange(NULL, before))
                           ELSE taste._in_memory(s.history) END AS history
    FROM taste._viewers s WHERE s.server_id = server AND NOT s.private OFFSET 0) v,
    LATERAL (SELECT item_id, place, last_played, share FROM taste._weigh(v.history, config) WHERE completion IS NOT NULL OFFSET 0) w
  WHERE w.item_id NOT IN (
    SELECT i.item_id FROM taste.servers s, unnest(s.excluded_libraries) library, taste.items i
    WHERE s.server_id = server AND i.server_id = server AND i.library_id = library AND taste._is_title(i.type))
$$;

-- Half-lives from 1970 to a moment.
CREATE OR REPLACE FUNCTION taste._half_lives(moment timestamptz, half_life_days float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN date_part('epoch', moment AT TIME ZONE INTERVAL '0') / 86400 / half_life_days;
