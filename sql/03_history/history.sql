-- A history has one row of type _taste.watched for each work that a user dealt with. It keeps three facts apart:
--
-- Had     item_id       the copy that they played last, or the variant that they kept last
--         times_had     full plays, or days with a purchase that was kept; 0 if they have not had it.
--                       Outside a shop, a rating or a like with no play makes it 1.
--         first_had, last_had
-- Liking  completion    the part of it that they played, plus the weights of their events; NULL with neither
--         seconds, episodes, feedback, stars. weigh.sql makes one weight of these.
-- Order   first_played, last_played   of plays and events, or of the feedback if there are none
--         is_backlog    ticked off in bulk, so that its time says nothing
--         tiebreak      a hash of the user and the work. Equal times are no order, and an order by id would be learned.
--
-- The latest come first, and the backlog last.

CREATE OR REPLACE FUNCTION _taste.feedback_rows(
  server int, viewer text, is_shop boolean, during tstzrange, item_ids text[])
RETURNS SETOF _taste.item_row
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, given_at, given_at, NULL::boolean, NULL::float8, NULL::float8, NULL::float8, NULL::float8, NULL::int,
         had_at, had_at, kind, CASE kind WHEN 'rating' THEN round(stars::numeric, 3)::float8 END
  FROM taste.feedback, LATERAL (SELECT _taste.plausible(created_at) AS given_at) given,
       LATERAL (SELECT CASE WHEN kind IN ('like', 'rating') AND NOT is_shop THEN given_at END AS had_at) had
  WHERE server_id = server AND user_id = viewer AND (during IS NULL OR during @> created_at)
    AND (item_ids IS NULL OR item_id IN (SELECT unnest(item_ids)))
$$;

-- A user's history from the source tables: from all of their rows, or from those of a period or of some items.
CREATE OR REPLACE FUNCTION _taste.read_history(
  server int, viewer text, during tstzrange DEFAULT NULL, item_ids text[] DEFAULT NULL)
RETURNS _taste.watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_most_times constant int := 1000;
  v_domain text := _taste.config(server) ->> 'domain';
  v_is_shop boolean := v_domain = 'shop';
  v_is_general boolean := v_domain = 'general';
BEGIN
  RETURN ARRAY(
    WITH item_rows AS (
      SELECT * FROM _taste.play_rows(server, viewer, during, item_ids) WHERE NOT v_is_shop
      UNION ALL
      SELECT * FROM _taste.event_rows(server, viewer, v_is_shop, during, item_ids)
      WHERE v_is_shop OR EXISTS (SELECT FROM taste.event_kinds WHERE server_id = server)
      UNION ALL
      SELECT * FROM _taste.feedback_rows(server, viewer, v_is_shop, during, item_ids)
    ), titled AS (
      SELECT r.*, t.*, coalesce(c.work, t.title_id) COLLATE "C" AS work,
             r.seconds + r.marked_plays * coalesce(t.runtime_seconds, 0) AS all_seconds
      FROM item_rows r CROSS JOIN _taste.title_of(server, r.item_id) t
      LEFT JOIN _taste.copy(server, t.title_id) c ON true
      WHERE t.title_id IS NOT NULL
        AND (r.marked_plays = 0 AND _taste.is_stray(r.seconds, t.runtime_seconds)) IS NOT TRUE
      ORDER BY work, r.feedback IS NOT NULL, r.last_had DESC NULLS LAST, t.title_id -- the copy that stands for it leads
    ), works AS (
      SELECT work, (array_agg(title_id))[1] AS item_id, min(first_at) AS first_played,
             coalesce(max(last_at) FILTER (WHERE NOT is_backlog), max(last_at) FILTER (WHERE is_backlog), max(last_at))
               AS last_played,
             every(is_backlog) IS TRUE AS is_backlog,
             sum(all_seconds) AS seconds, count(seconds) AS played_items,
             -- Each item that was played adds its completion. Those with a runtime are weighted by it.
             coalesce(sum(all_seconds) FILTER (WHERE runtime_seconds > 0) / avg(runtime_seconds::float8)
                        FILTER (WHERE seconds IS NOT NULL), 0) AS timed_completion,
             coalesce(sum(CASE WHEN v_is_general THEN _taste.damped_use(seconds, timed_plays, marked_plays) ELSE 1 END)
                        FILTER (WHERE runtime_seconds IS NULL AND seconds IS NOT NULL), 0) AS untimed_completion,
             max(timed_plays + marked_plays) FILTER (WHERE v_is_general AND runtime_seconds IS NULL) AS untimed_plays,
             array_agg(episode) FILTER (WHERE is_part AND feedback IS NULL) AS episodes,
             sum(event_weight) AS event_weight, sum(purchase_days) AS purchase_days,
             coalesce(min(first_had) FILTER (WHERE feedback IS NULL), min(first_had)) AS first_had,
             coalesce(max(last_had) FILTER (WHERE feedback IS NULL), max(last_had)) AS last_had,
             min(feedback) AS feedback, -- by strength, which is also by alphabet: dislike, hide, ignore, like, rating
             avg(stars) AS stars
      FROM titled GROUP BY work
    )
    SELECT (item_id, last_played, seconds, coalesce(played + event_weight, played, event_weight),
            CASE WHEN episodes IS NOT NULL THEN (SELECT count(DISTINCT e COLLATE "C") FROM unnest(episodes) e) END,
            feedback, first_played, is_backlog, stars,
            CASE WHEN first_had IS NULL THEN 0
                 ELSE greatest(least(coalesce(purchase_days, 0) + coalesce(untimed_plays, played, 0), v_most_times), 1)
            END,
            _taste.day(first_had), _taste.day(last_had), tiebreak)::_taste.watched
    FROM works, LATERAL (
      -- The episodes of a series are averaged, and the copies of a film are added up.
      SELECT (timed_completion + untimed_completion)
               / CASE WHEN played_items = 0 THEN NULL WHEN episodes IS NULL THEN 1 ELSE played_items END AS played,
             hashtext(viewer || '/' || work) & 2147483647 AS tiebreak) own
    ORDER BY is_backlog, last_played DESC, tiebreak DESC);
END $$;

-- A stored history after some more sessions. Only their works are read again: those rows are `reread`, and take the
-- place of the stored rows `outdated`. Both are NULL if all of it had to be read.
CREATE OR REPLACE FUNCTION _taste.catch_up(
  server int, viewer text, stored _taste.watched[], played_items text[], OUT history _taste.watched[],
  OUT reread _taste.watched[], OUT outdated _taste.watched[])
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  -- Every copy of those works, and every episode of those copies.
  v_items text[] := ARRAY(
    SELECT unnest(copy || ARRAY(SELECT item_id FROM taste.items
                                WHERE server_id = server AND series_id = copy AND NOT _taste.is_title(type)))
    FROM unnest(played_items) id CROSS JOIN _taste.title_of(server, id) t
    LEFT JOIN _taste.copy(server, t.title_id) c ON true, unnest(coalesce(c.members, ARRAY[t.title_id])) copy
    WHERE copy IS NOT NULL);
  v_earliest _taste.watched;
BEGIN
  reread := _taste.read_history(server, viewer, NULL, v_items);
  v_earliest := reread[cardinality(reread)];
  IF v_earliest.is_backlog THEN -- a new mark can turn the ones beside it into a backlog too
    history := _taste.read_history(server, viewer);
    reread := NULL;
    RETURN;
  END IF;

  outdated := ARRAY(SELECT w FROM (SELECT unnest(stored) AS w) held WHERE (w).item_id = ANY (v_items));
  IF outdated <> '{}' OR v_earliest.last_played <= (stored[1]).last_played THEN
    history := ARRAY(
      SELECT w FROM (SELECT unnest(reread) AS w UNION ALL
                     SELECT w FROM (SELECT unnest(stored) AS w) held WHERE (w).item_id <> ALL (v_items)) merged
      ORDER BY (w).is_backlog, (w).last_played DESC, (w).tiebreak DESC);
  ELSE
    history := reread || stored;
  END IF;
END $$;

-- A time, moved on by under a millisecond in the order of its tiebreak, so that a cut can fall among equal times.
CREATE OR REPLACE FUNCTION _taste.moment(played timestamptz, tiebreak int) RETURNS timestamptz
LANGUAGE sql STABLE PARALLEL SAFE
RETURN played + tiebreak / 2147484 * interval '1 microsecond';

-- The works that a user had started before a moment. A row that goes on past the moment is cut back to it.
CREATE OR REPLACE FUNCTION _taste.history_before(history _taste.watched[], moment timestamptz) RETURNS _taste.watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_day date := _taste.day(moment);
BEGIN
  IF moment IS NULL OR _taste.moment((history[1]).last_played, (history[1]).tiebreak) < moment
                       AND NOT (history[cardinality(history)]).is_backlog THEN
    RETURN history;
  END IF;
  RETURN ARRAY(
    SELECT (item_id, played_at, seconds, completion, episodes, feedback, first_played, is_backlog, stars,
            coalesce(1 + floor((times_had - 1) * elapsed), 0), CASE WHEN first_had <= v_day THEN first_had END,
            first_had + ((last_had - first_had) * elapsed)::int, tiebreak)::_taste.watched
    FROM unnest(history), LATERAL (
      SELECT CASE WHEN _taste.moment(last_played, tiebreak) < moment THEN last_played
                  ELSE first_played END AS played_at,
             -- The times between the first and the last are taken to be evenly spread. NULL: not had by then.
             CASE WHEN last_had <= v_day THEN 1
                  WHEN first_had <= v_day THEN (v_day - first_had) / (last_had - first_had)::float8 END AS elapsed) cut
    WHERE _taste.moment(first_played, tiebreak) < moment
    ORDER BY is_backlog, played_at DESC, tiebreak DESC);
END $$;

-- Whether some of a user's rows name an item, or an episode's series, that the catalogue lacks.
CREATE OR REPLACE FUNCTION _taste.awaits_items(server int, viewer text, history _taste.watched[]) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM (SELECT item_id FROM taste.sessions WHERE server_id = server AND user_id = viewer
                 UNION SELECT item_id FROM taste.feedback WHERE server_id = server AND user_id = viewer
                 EXCEPT SELECT item_id FROM unnest(history)) named
    WHERE (SELECT title_id FROM _taste.title_of(server, named.item_id)) IS NULL);
END $$;
