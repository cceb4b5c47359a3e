-- For each list and variant, the share of the titles shown to a user that got each kind of event soon after.
-- One user's titles are not independent, so the interval is that of a ratio over users: the delta method, with
-- Student's t. Where nobody had the event, its upper end is the rule of three.
CREATE OR REPLACE FUNCTION _taste.outcome_rows(server int)
RETURNS TABLE (list text, variant text, kind text, users bigint, shown bigint, events bigint, rate float8, low float8,
               high float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off SET work_mem = '32MB' AS $$
  WITH later AS MATERIALIZED (
    SELECT user_id, t.title_id AS item_id, array_agg(coalesce(s.kind, 'play')) AS kinds, array_agg(ended_at) AS times
    FROM taste.sessions s, _taste.title_of(server, s.item_id) t
    WHERE server_id = server AND ended_at >= (SELECT min(shown_at) FROM taste.impressions WHERE server_id = server)
      AND played_seconds IS DISTINCT FROM 0 GROUP BY 1, 2
  ), titles AS (
    SELECT list, variant, user_id, array_agg(DISTINCT e.kind) FILTER (WHERE e.kind IS NOT NULL) AS kinds
    FROM taste.impressions i LEFT JOIN later l USING (user_id, item_id)
    LEFT JOIN unnest(l.kinds, l.times) e (kind, moment)
      ON moment >= shown_at AND moment < shown_at + (SELECT (_taste.config(server) -> 'outcome_days')::float8)
        * interval '1 day'
    WHERE server_id = server GROUP BY list, variant, user_id, item_id
  ), by_user AS (
    SELECT list, variant, kind, count(*)::float8 AS n, (count(*) FILTER (WHERE kind = ANY (kinds)))::float8 AS y
    FROM titles, (SELECT kind FROM taste.event_kinds WHERE server_id = server UNION SELECT unnest(kinds) FROM later
                  UNION SELECT 'play' WHERE NOT _taste.is_shop(_taste.config(server))) known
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
