-- What users did with works since a moment: their plays, the purchases that they kept, and their other events.
CREATE OR REPLACE FUNCTION _taste.responses(server int, since timestamptz, is_shop boolean)
RETURNS TABLE (user_id text, work text, kind text, moments tstzmultirange)
LANGUAGE sql STABLE AS $$
  WITH sessions AS (
    SELECT user_id, item_id, 'play' AS kind, ended_at, played_seconds * coalesce(quantity, 1)::numeric AS seconds
    FROM taste.sessions s
    WHERE server_id = server AND NOT is_shop AND _taste.is_play(kind, played_seconds, quantity) AND ended_at >= since
    UNION ALL
    SELECT user_id, item_id, kind, ended_at, NULL FROM _taste.purchases(server, is_shop, tstzrange(since, NULL), NULL)
    WHERE kept_share > 0
    UNION ALL
    SELECT user_id, item_id, kind, ended_at, NULL FROM _taste.events(server, is_shop, tstzrange(since, NULL), NULL)
    WHERE NOT consumes
  ), by_item AS (
    SELECT user_id, item_id, kind, array_agg(ended_at) AS moments,
           CASE WHEN count(seconds) = count(*) THEN round(sum(seconds)) END AS seconds
    FROM sessions WHERE user_id IS NOT NULL GROUP BY user_id, item_id, kind
  )
  -- Here and below, times sort much faster than the ranges that range_agg would sort.
  SELECT user_id, coalesce(c.work, t.title_id), kind, range_agg(tstzrange(moment, moment, '[]') ORDER BY moment)
  FROM by_item b CROSS JOIN _taste.title_of(server, b.item_id) t LEFT JOIN _taste.copy(server, t.title_id) c ON true,
       unnest(b.moments) moment
  WHERE t.title_id IS NOT NULL AND _taste.is_stray(seconds::float8, t.runtime_seconds) IS NOT TRUE GROUP BY 1, 2, 3
$$;

-- For each list and variant, the share of the titles shown to a user that got each kind of event soon after.
-- One user's titles are not independent, so the interval is that of a ratio over users: the delta method, with
-- Student's t. Where nobody had the event, its upper end is the rule of three.
CREATE OR REPLACE FUNCTION _taste.outcome_rows(server int)
RETURNS TABLE (list text, variant text, kind text, users bigint, shown bigint, events bigint, rate float8, low float8,
               high float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off SET work_mem = '32MB' AS $$
  WITH rules AS MATERIALIZED (
    SELECT _taste.is_shop(config) AS is_shop, (config -> 'outcome_days')::float8 * interval '1 day' AS patience,
           (SELECT min(shown_at) FROM taste.impressions WHERE server_id = server) AS since
    FROM _taste.config(server) config
  ), responses AS MATERIALIZED (
    SELECT r.* FROM rules, _taste.responses(server, since, is_shop) r WHERE since IS NOT NULL
  ), shown AS (
    -- As sets of ranges, so that one visitor's many impressions are not compared with each of their many events.
    SELECT list, variant, user_id, coalesce(c.work, i.item_id) AS work,
           range_agg(tstzrange(shown_at, shown_at + (SELECT patience FROM rules)) ORDER BY shown_at) AS periods
    FROM taste.impressions i LEFT JOIN _taste.copy(server, i.item_id) c ON true
    WHERE i.server_id = server GROUP BY 1, 2, 3, 4
  ), titles AS (
    SELECT list, variant, user_id, array_agg(kind) FILTER (WHERE periods && moments) AS kinds
    FROM shown FULL JOIN responses USING (user_id, work) -- never a nested loop, whatever the estimates
    GROUP BY list, variant, user_id, work HAVING count(periods) > 0
  ), by_user AS (
    SELECT list, variant, kind, count(*)::float8 AS n, (count(*) FILTER (WHERE kind = ANY (kinds)))::float8 AS y
    FROM titles, (SELECT kind FROM taste.event_kinds WHERE server_id = server UNION SELECT kind FROM responses
                  UNION SELECT 'play' FROM rules WHERE NOT is_shop) known
    GROUP BY list, variant, kind, user_id
  ), summed AS (
    SELECT list, variant, kind, count(*) AS users, sum(n) AS n, sum(y) AS y, sum(y) / sum(n) AS rate,
           sum(y * y) AS yy, sum(y * n) AS yn, sum(n * n) AS nn, nullif(count(*) - 1, 0)::float8 AS freedom
    FROM by_user GROUP BY 1, 2, 3
  )
  SELECT list, variant, kind, users, n::bigint, y::bigint, rate, greatest(rate - margin, 0),
         least(CASE y WHEN 0 THEN 3 / users::float8 ELSE rate + margin END, 1)
  FROM summed, LATERAL (
    SELECT (1.96 + 2.37 / freedom + 2.82 / freedom ^ 2 + 5.5 / freedom ^ 3)
           * sqrt(greatest(yy - 2 * rate * yn + rate * rate * nn, 0) * users / freedom) / n AS margin) own
  ORDER BY 1, 2, 3
$$;

CREATE OR REPLACE VIEW taste.outcomes AS
SELECT s.server_id, o.* FROM taste.servers s, _taste.outcome_rows(s.server_id) o;
COMMENT ON VIEW taste.outcomes IS
  'By list, variant and kind of event: the share of shown titles that got it, with a 95% interval over users.';
