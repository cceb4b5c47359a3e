-- Plays: the sessions that have no kind, outside a shop.

-- The table's check runs this as the writer.
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE _taste.is_usable_session');

CREATE OR REPLACE FUNCTION _taste.is_play(kind text, played_seconds int, quantity float8) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN kind IS NULL AND played_seconds IS DISTINCT FROM 0 AND coalesce(quantity, 1) > 0;

-- Equal sessions count once, so a history can be imported twice.
CREATE OR REPLACE FUNCTION _taste.plays(server int, viewer text, during tstzrange, item_ids text[])
RETURNS TABLE (item_id text, ended_at timestamptz, played_seconds int, quantity float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT DISTINCT item_id COLLATE "C", _taste.plausible(ended_at), played_seconds,
         greatest(coalesce(quantity, 1), 1e-6) -- floats raise on underflow
  FROM taste.sessions
  WHERE server_id = server AND user_id = viewer AND _taste.is_play(kind, played_seconds, quantity)
    AND (during IS NULL OR during @> ended_at)
    AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
$$;

-- The moments at which a user ticked off a backlog: many items marked as played within a second of each other.
CREATE OR REPLACE FUNCTION _taste.backlog_moments(server int, viewer text, during tstzrange) RETURNS SETOF timestamptz
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
  v_many constant int := 8;
BEGIN
  RETURN QUERY
  SELECT ended_at
  FROM (SELECT ended_at,
               sum(count(*)::int) OVER (ORDER BY ended_at RANGE BETWEEN '1 s' PRECEDING AND '1 s' FOLLOWING) AS marks
        FROM _taste.plays(server, viewer, during, NULL) WHERE played_seconds IS NULL GROUP BY ended_at) moments
  WHERE marks >= v_many;
END $$;

-- One row for each item that a user played.
CREATE OR REPLACE FUNCTION _taste.play_rows(server int, viewer text, during tstzrange, item_ids text[])
RETURNS SETOF _taste.item_row
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id COLLATE "default", first_at, coalesce(last_viewed, last_at), last_viewed IS NULL, seconds,
         plays - marked_plays, marked_plays, NULL::float8, NULL::int, first_at, last_at, NULL::text, NULL::float8
  FROM (
    SELECT item_id, min(ended_at) AS first_at, max(ended_at) AS last_at, sum(quantity) AS plays,
           coalesce(sum(played_seconds * quantity), 0) AS seconds,
           coalesce(sum(quantity) FILTER (WHERE played_seconds IS NULL), 0) AS marked_plays,
           max(ended_at) FILTER (
             WHERE played_seconds IS NOT NULL OR ended_at NOT IN (SELECT _taste.backlog_moments(server, viewer, during))
           ) AS last_viewed
    FROM _taste.plays(server, viewer, during, item_ids) GROUP BY item_id) summed
$$;

-- A click by mistake: all plays of an item add up to less than a minute, and to less than 2% of its runtime.
CREATE OR REPLACE FUNCTION _taste.is_stray(seconds float8, runtime_seconds int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN seconds < 60 AND seconds < 0.02 * runtime_seconds;

-- What stands in for the completion of a book, a song or a game that has no runtime. One play with no length gives 1,
-- as does one of half an hour. More plays and more time always give more, but less and less so, and never 3.
CREATE OR REPLACE FUNCTION _taste.damped_use(seconds float8, timed_plays float8, marked_plays float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 3 - 6 / (2 + ln(1 + marked_plays + timed_plays / 2 + seconds / 3600) / ln(2::float8));
