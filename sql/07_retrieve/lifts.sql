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

-- A title that was shown on more than two days, and then left alone, sinks. Each day fades in about a week, so it
-- recovers. Today does not count yet, so a list stays the same all day.
CREATE OR REPLACE FUNCTION _taste.fatigued(request _taste.request) RETURNS TABLE (item_id text, lift float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH shown AS (
    SELECT DISTINCT item_id, _taste.day(shown_at) AS day FROM taste.impressions
    WHERE server_id = (request).server_id AND user_id = (request).user_id AND (request).fold = 0
      AND shown_at >= (request).as_of - interval '30 days' AND shown_at < (request).as_of - interval '24 hours'
  )
  SELECT item_id, -((request).config -> 'fatigue')::float8 * 2 * (sum(_taste.decay(_taste.today() - day, 0.1)) - 1.5)
  FROM shown LEFT JOIN unnest((request).history) h USING (item_id)
  WHERE (_taste.day(h.last_played) >= day) IS NOT TRUE
  GROUP BY item_id HAVING count(*) > 2 AND sum(_taste.decay(_taste.today() - day, 0.1)) > 1.5
$$;

CREATE OR REPLACE FUNCTION _taste.lifts(request _taste.request) RETURNS TABLE (signal text, item_id text, lift float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT 'boost', item_id, sum(lift) FROM _taste.boosted(request) WHERE (request).has_boosts AND (request).fold = 0
  GROUP BY 2
  UNION ALL SELECT 'fatigue', * FROM _taste.fatigued(request)
$$;
