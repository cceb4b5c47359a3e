-- A user's works, from the source tables: from all of their rows, or from those of some items. The latest come first,
-- and the backlog last. Of a work's copies, the one played last stands for all.
CREATE OR REPLACE FUNCTION _taste.read_history(
  server int, viewer text, during tstzrange DEFAULT NULL, item_ids text[] DEFAULT NULL)
RETURNS _taste.watched[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN ARRAY(
    WITH works AS (
      SELECT (array_agg(t.title_id ORDER BY p.feedback IS NOT NULL, p.last_ended DESC, t.title_id))[1] AS title_id,
             coalesce(max(p.last_viewed), max(p.last_ended) FILTER (WHERE p.feedback IS NULL), max(p.last_ended))
               AS last_played,
             min(p.first_ended) AS first_played,
             sum(p.seconds + p.marked * coalesce(t.runtime_seconds, 0)) AS seconds,
             sum(p.seconds + p.marked * t.runtime_seconds)
               / sum(t.runtime_seconds) FILTER (WHERE p.seconds IS NOT NULL) AS timed_completion,
             count(p.seconds + t.runtime_seconds) AS timed_parts,
             count(p.seconds) AS parts,
             nullif(count(DISTINCT t.episode COLLATE "C") FILTER (WHERE t.is_part AND p.feedback IS NULL), 0)
               AS episodes,
             -- Alphabetical order is also the order of strength: dislike, hide, ignore, like, rating.
             min(p.feedback) AS feedback, avg(p.stars) AS stars,
             count(p.seconds) > 0 AND count(p.last_viewed) = 0 AS is_backlog,
             sum(p.events) AS events, greatest(sum(p.times_had), 0) AS times_had,
             min(p.first_had) AS first_had, max(p.last_had) AS last_had
      FROM _taste.item_rows(server, viewer, during, item_ids) p
      CROSS JOIN _taste.title_of(server, p.item_id) t LEFT JOIN _taste.copy(server, t.title_id) c ON true
      WHERE t.title_id IS NOT NULL AND (p.marked = 0 AND _taste.is_stray(p.seconds, t.runtime_seconds)) IS NOT TRUE
      GROUP BY coalesce(c.work, t.title_id) COLLATE "C"
    )
    SELECT (title_id, last_played, seconds, coalesce(played + events, played, events), episodes, feedback, first_played,
            is_backlog, stars, times_had + CASE WHEN parts > 0 THEN greatest(round(least(played, 1000)), 1) ELSE 0 END,
            first_had, last_had)::_taste.watched
    -- A part of unknown runtime counts as one full play. Episodes are averaged, and copies of a film added up.
    FROM works, LATERAL (SELECT (coalesce(timed_completion * timed_parts, 0) + parts - timed_parts)
                                / CASE WHEN parts = 0 THEN NULL WHEN episodes > 0 THEN parts ELSE 1 END AS played) own
    ORDER BY is_backlog, last_played DESC, title_id);
END $$;

-- A stored history after some more plays. Only their titles are read again: those rows are `reread`, and take the place
-- of the stored rows `outdated`. Both are NULL if all of it had to be read.
CREATE OR REPLACE FUNCTION _taste.catch_up(
  server int, viewer text, stored _taste.watched[], played_items text[], OUT history _taste.watched[],
  OUT reread _taste.watched[], OUT outdated _taste.watched[])
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_items text[];
  v_earliest _taste.watched;
BEGIN
  SELECT item_ids, ARRAY(SELECT w FROM unnest(stored) w WHERE w.item_id = ANY (item_ids)) INTO v_items, outdated
  FROM (SELECT ARRAY(
    SELECT unnest(copy || ARRAY(SELECT item_id FROM taste.items
                                WHERE server_id = server AND series_id = copy AND NOT _taste.is_title(type)))
    FROM unnest(played_items) id CROSS JOIN _taste.title_of(server, id) t
    LEFT JOIN _taste.copy(server, t.title_id) c ON true, unnest(coalesce(c.members, ARRAY[t.title_id])) copy
    WHERE copy IS NOT NULL) AS item_ids OFFSET 0) same_work;
  reread := _taste.read_history(server, viewer, NULL, v_items);
  v_earliest := reread[cardinality(reread)];
  IF v_earliest.is_backlog THEN -- a new mark can turn the ones beside it into a backlog too
    SELECT _taste.read_history(server, viewer), NULL::_taste.watched[], NULL::_taste.watched[]
    INTO history, reread, outdated;
  ELSIF outdated <> '{}' OR v_earliest.last_played <= (stored[1]).last_played THEN
    history := ARRAY(
      SELECT w FROM unnest(reread || ARRAY(SELECT w FROM unnest(stored) w WHERE w.item_id <> ALL (v_items))) w
      ORDER BY is_backlog, last_played DESC, item_id);
  ELSE
    history := reread || stored;
  END IF;
END $$;

-- The titles that a user had started before a moment.
CREATE OR REPLACE FUNCTION _taste.history_before(history _taste.watched[], moment timestamptz) RETURNS _taste.watched[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF moment IS NULL OR (history[1]).last_played < moment AND NOT (history[cardinality(history)]).is_backlog THEN
    RETURN history;
  END IF;
  RETURN ARRAY(
    SELECT (item_id, CASE WHEN last_played < moment THEN last_played ELSE first_played END,
            seconds, completion, episodes, feedback, first_played, is_backlog, stars,
            -- The times between the first and the last are taken to be evenly spread.
            1 + floor((times_had - 1) * kept), first_had,
            first_had + ((last_had - first_had) * kept)::int)::_taste.watched
    FROM unnest(history), LATERAL (
      SELECT CASE WHEN last_had <= _taste.day(moment) THEN 1 ELSE greatest(_taste.day(moment) - first_had, 0)
                  / nullif(last_had - first_had, 0)::float8 END AS kept) own
    WHERE first_played < moment
    ORDER BY is_backlog, CASE WHEN last_played < moment THEN last_played ELSE first_played END DESC, item_id);
END $$;
