-- Next, together and sequel: signals that only the titles linked to the user's latest ones have.
CREATE OR REPLACE FUNCTION taste._add_linked_signals(query taste._query, request taste._request) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_fold int := query.crowd_fold;
  v_titles float8 := greatest((request.space).titles, 1);
  v_peers int := (request.config -> 'together_users')::int;
BEGIN
  WITH latest AS MATERIALIZED (
    SELECT t.recent, t.franchise, l.*
    FROM unnest(query.terms) t LEFT JOIN LATERAL (
      SELECT next_keys, next_weights, peer_keys FROM taste._links WHERE server_id = v_server AND fold = v_fold AND title_key = t.title_key OFFSET 0
    ) l ON true
    WHERE taste._is_latest(t.recent, t.place)
  ), overlapping AS (
    SELECT peer_key, count(*) AS shared FROM (SELECT unnest(peer_keys) AS peer_key FROM latest) met
    GROUP BY peer_key ORDER BY shared DESC, peer_key LIMIT v_peers * 2
  ), peers AS (
    SELECT p.title_keys, p.shares, (o.shared / p.length) ^ 2 AS closeness
    FROM overlapping o, LATERAL (SELECT * FROM taste._peers WHERE server_id = v_server AND fold = v_fold AND peer_key = o.peer_key OFFSET 0) p
    WHERE p.user_id IS DISTINCT FROM request.user_id
    ORDER BY closeness DESC, o.peer_key LIMIT v_peers
  ), franchises AS (
    SELECT franchise, sum(recent) AS recent FROM latest WHERE franchise <> ALL (query.common_stems) GROUP BY franchise
  ), linked AS (
    SELECT title_key, sqrt(sum(next)) AS next, sqrt(sum(together)) AS together, sqrt(sum(sequel)) AS sequel
    FROM (
      SELECT unnest(next_keys), recent * unnest(next_weights), 0::float8, 0::float8 FROM latest
      UNION ALL
      SELECT unnest(title_keys[:50]), 0, closeness * unnest(shares[:50]), 0 FROM peers
      UNION ALL
      SELECT t.title_key, 0, 0, f.recent
      FROM franchises f, LATERAL (SELECT title_key FROM taste._titles WHERE server_id = v_server AND franchise = f.franchise OFFSET 0) t
    ) parts (title_key, next, together, sequel)
    GROUP BY title_key ORDER BY title_key
  )
  SELECT array_agg(title_key), array_agg(next::real), array_agg(together::real), array_agg(sequel::real),
         taste._scale((query.weights -> 'next')::float8, sum(next * next) / v_titles - (sum(next) / v_titles) ^ 2),
         taste._scale((query.weights -> 'together')::float8, sum(together * together) / v_titles - (sum(together) / v_titles) ^ 2),
         taste._scale((query.weights -> 'sequel')::float8, sum(sequel * sequel) / v_titles - (sum(sequel) / v_titles) ^ 2)
  INTO query.linked_keys, query.next, query.together, query.sequel, query.next_scale, query.together_scale, query.sequel_scale
  FROM linked;
  RETURN (query);
END $$;
