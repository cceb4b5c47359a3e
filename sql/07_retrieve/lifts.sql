-- What lifts or lowers titles apart from the user's taste, in standard deviations of a signal.

-- Each title, once for every boost that it matches.
CREATE OR REPLACE FUNCTION _taste.boosted(request _taste.request) RETURNS TABLE (item_id text, lift float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_unit constant float8 := 2; -- the best titles lie about so far apart
  v_boost taste.boosts;
BEGIN
  request.kind := 'all';
  FOR v_boost IN SELECT * FROM _taste.boosts(request.server_id) LOOP
    SELECT * INTO request.filter_sql, request.filter_operands FROM _taste.compile_filter(v_boost.filter);
    RETURN QUERY SELECT unnest(_taste.matching(request, NULL)), v_boost.strength * v_unit;
  END LOOP;
END $$;

-- A work that was shown on more than two days since the user last touched it sinks, further with each day of showing.
-- It recovers once it has missed about ten turns: ten days on a home page, and ten weeks in a weekly digest.
-- Today does not count yet, so a list stays the same all day.
CREATE OR REPLACE FUNCTION _taste.fatigued(request _taste.request) RETURNS TABLE (item_id text, lift float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_free_days constant int := 2;
  v_most_days constant int := 10;       -- by then it is far down every list
  v_recovery constant float8 := 0.1;    -- for each turn that it misses
  v_step float8 := 2 * (request.config -> 'fatigue')::float8;
  v_server int := request.server_id;
BEGIN
  RETURN QUERY
  WITH by_item AS (
    SELECT i.item_id, array_agg(DISTINCT _taste.day(shown_at)) AS days FROM taste.impressions i
    WHERE server_id = v_server AND user_id = request.user_id AND shown_at < request.as_of - interval '24 hours'
    GROUP BY i.item_id
  ), events AS (
    SELECT b.item_id, b.days, NULL::date AS touched_on FROM by_item b
    UNION ALL SELECT h.item_id, NULL, _taste.day(h.last_played) FROM unnest(request.history) h
  ), by_work AS (
    SELECT coalesce(c.work, e.item_id) AS work, e.days,
           max(touched_on) OVER (PARTITION BY coalesce(c.work, e.item_id) COLLATE "C") AS touched_on
    FROM events e LEFT JOIN _taste.copy(v_server, e.item_id) c ON true
  ), ignored AS (
    SELECT work, count(DISTINCT day) AS days, min(day) AS first_day, max(day) AS last_day
    FROM by_work, unnest(days) day WHERE (day <= touched_on) IS NOT TRUE
    GROUP BY work HAVING count(DISTINCT day) > v_free_days
  )
  SELECT unnest(coalesce(c.members, ARRAY[g.work])),
         -v_step * (least(days, v_most_days) - v_free_days + 0.5)
           * _taste.decay((_taste.today() - last_day) / usual_gap - 1, v_recovery)
  FROM ignored g LEFT JOIN _taste.copy(v_server, g.work) c ON true,
       LATERAL (SELECT (last_day - first_day) / (days - 1)::float8 AS usual_gap) turns;
END $$;

CREATE OR REPLACE FUNCTION _taste.lifts(request _taste.request) RETURNS TABLE (signal text, item_id text, lift float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT 'boost', item_id, sum(lift) FROM _taste.boosted(request) WHERE (request).has_boosts AND (request).fold = 0
  GROUP BY 2
  UNION ALL SELECT 'fatigue', * FROM _taste.fatigued(request) WHERE (request).has_impressions AND (request).fold = 0
$$;
