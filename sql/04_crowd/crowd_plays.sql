-- The plays that the crowd's signals may use, one for each viewer and title: all of them, or those before a moment.
CREATE OR REPLACE FUNCTION _taste.crowd_plays(server int, before timestamptz, config jsonb)
RETURNS TABLE (user_id text, last_active timestamptz, item_id text, place int, played_at timestamptz,
               first_played timestamptz, share float8)
LANGUAGE sql STABLE AS $$
  SELECT v.user_id, least(v.last_active, before), w.item_id, w.place,
         CASE WHEN w.is_backlog THEN 'epoch' ELSE least(w.last_played, now()) END, -- a backlog is in no trend
         w.first_played, w.share
  FROM _taste.viewers v, _taste.history_before(v.history, before) earlier (history),
       _taste.weigh(earlier.history, config) w
  WHERE v.server_id = server AND NOT v.private AND w.completion IS NOT NULL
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
