-- What lifts or lowers titles apart from the user's taste, in standard deviations of a signal.

-- Each title, once for every boost that it matches.
CREATE OR REPLACE FUNCTION taste._boosted(request taste._request) RETURNS TABLE (item_id text, lift float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_unit constant float8 := 2; -- the best titles lie about so far apart
  v_boost taste.boosts;
BEGIN
  request.kind := 'all';
  FOR v_boost IN SELECT * FROM taste._boosts(request.server_id) LOOP
    SELECT * INTO request.filter_sql, request.filter_operands FROM taste._compile_filter(v_boost.filter);
    RETURN QUERY SELECT unnest(taste._matching(request, NULL)), v_boost.strength * v_unit;
  END LOOP;
END $$;

-- A title that was shown on more than two days, and then left alone, sinks. Each day fades in about a week, so it
-- recovers. Today does not count yet, so a list stays the same all day.
CREATE OR REPLACE FUNCTION taste._fatigued(request taste._request) RETURNS TABLE (item_id text, lift float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH shown AS (
    SELECT DISTINCT item_id, taste._day(shown_at) AS day FROM taste.impressions
    WHERE server_id = (request).server_id AND user_id = (request).user_id AND (request).fold = 0
      AND shown_at >= (request).as_of - interval '30 days' AND shown_at < (request).as_of - interval '24 hours'
  )
  SELECT item_id, -((request).config -> 'fatigue')::float8 * 2 * (sum(taste._decay(taste._today() - day, 0.1)) - 1.5)
  FROM shown LEFT JOIN unnest((request).history) h USING (item_id)
  WHERE (taste._day(h.last_played) >= day) IS NOT TRUE
  GROUP BY item_id HAVING count(*) > 2 AND sum(taste._decay(taste._today() - day, 0.1)) > 1.5
$$;

CREATE OR REPLACE FUNCTION taste._lifts(request taste._request) RETURNS TABLE (signal text, item_id text, lift float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT 'boost', item_id, sum(lift) FROM taste._boosted(request) WHERE (request).has_boosts AND (request).fold = 0
  GROUP BY 2
  UNION ALL SELECT 'fatigue', * FROM taste._fatigued(request)
$$;
