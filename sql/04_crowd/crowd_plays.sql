-- What the crowd's model may learn from, one row for each viewer and each work that they liked, by a play, an event, a
-- rating or a like: all of them, or those before a moment. Viewers are numbered from the latest active.
CREATE OR REPLACE FUNCTION _taste.crowd_plays(server int, before timestamptz, config jsonb)
RETURNS TABLE (viewer int, item_id text, place int, moment timestamptz, played_at timestamptz, share float8,
               is_had boolean)
LANGUAGE sql STABLE AS $$
  SELECT v.viewer::int, w.item_id, w.place, _taste.order_time(w.last_played, w.is_backlog),
         CASE WHEN w.is_backlog THEN 'epoch' ELSE least(w.last_played, now()) END, -- a backlog is in no trend
         w.share, w.is_had
  FROM (SELECT history, row_number() OVER (ORDER BY least(last_active, before) DESC, user_id) AS viewer
        FROM _taste.viewers WHERE server_id = server AND NOT private) v,
       _taste.history_before(v.history, before) earlier (history), _taste.weigh(earlier.history, config) w
  WHERE w.share > 0
    AND w.item_id NOT IN (
      SELECT i.item_id FROM taste.servers s, unnest(s.excluded_libraries) library, taste.items i
      WHERE s.server_id = server AND i.server_id = server AND i.library_id = library AND _taste.is_title(i.type))
$$;

-- Whether there are enough viewers for anything to be said about them.
CREATE OR REPLACE FUNCTION _taste.crowd_is_on(viewers bigint, config jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN viewers >= (config -> 'min_viewers')::int;

CREATE OR REPLACE FUNCTION _taste.is_finished(share float8) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN share >= 0.9; -- few sit through the credits

-- Half-lives from 1970 to a moment.
CREATE OR REPLACE FUNCTION _taste.half_lives(moment timestamptz, half_life_days float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN date_part('epoch', moment AT TIME ZONE INTERVAL '0') / 86400 / half_life_days;

-- What a play still counts for in a trend at a later moment.
CREATE OR REPLACE FUNCTION _taste.heat(played_at timestamptz, moment timestamptz, half_life_days float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _taste.decay(_taste.half_lives(moment, half_life_days) - _taste.half_lives(played_at, half_life_days),
                    ln(2::float8));
