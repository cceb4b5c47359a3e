CREATE OR REPLACE FUNCTION taste._drop_crowd(server int, crowd_fold int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM taste._crowds WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._links WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._peers WHERE server_id = server AND fold = crowd_fold;
END $$;

-- Builds the blend's crowd signals. The three that are the same for every user become arrays, indexed by title key.
CREATE OR REPLACE FUNCTION taste._build_crowd(server int, crowd_fold int, before timestamptz, config jsonb, fitted jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_half_life float8 := (config -> 'trending_half_life_days')::float8;
  v_sums real[];
BEGIN
  PERFORM taste._drop_crowd(server, crowd_fold);

  WITH plays AS MATERIALIZED (
    SELECT p.user_id, p.last_active, t.title_key, p.place, p.played_at, p.share
    FROM taste._crowd_plays(server, before, config) p,
         LATERAL (SELECT title_key FROM taste._titles WHERE server_id = server AND item_id = p.item_id OFFSET 0) t
  ), histories AS MATERIALIZED (
    SELECT user_id, last_active, sqrt(sum(share * share)) AS length,
           array_agg(title_key ORDER BY place) AS title_keys, array_agg(share::real ORDER BY place) AS shares
    FROM plays WHERE share > 0 GROUP BY user_id, last_active
  ), totals AS MATERIALIZED (
    SELECT (SELECT count(*) FROM histories) AS viewers, count(*) AS plays, max(played_at) AS latest, avg((share >= 0.9)::int)::float8 AS finish
    FROM plays
  ), peers AS (
    INSERT INTO taste._peers
    SELECT server, crowd_fold, peer_key, user_id, length, title_keys[:2000], shares[:2000]
    FROM (SELECT *, row_number() OVER latest AS peer_key, sum(least(cardinality(shares), 2000)) OVER latest AS running
          FROM histories WINDOW latest AS (ORDER BY last_active DESC, user_id)) ranked
    WHERE running <= (config -> 'crowd_max_plays')::int + 2000 AND taste._crowd_is_on((SELECT viewers FROM totals), config)
  ), played AS (
    SELECT title_key, sum(share) AS total,
           sum(share * taste._decay(taste._half_lives((SELECT latest FROM totals), v_half_life) - taste._half_lives(played_at, v_half_life),
                                    ln(2::float8))) AS heat,
           -- Smoothed toward the server's rate, and measured from it.
           (count(*) FILTER (WHERE share >= 0.9) - count(*) * (SELECT finish FROM totals)) / (count(*) + 5) AS finish
    FROM plays GROUP BY title_key
  ), dense AS MATERIALIZED (
    SELECT title_key, coalesce(total, 0) AS total, sqrt(coalesce(total, 0)) AS popular, sqrt(coalesce(heat, 0)) AS trending,
           coalesce(finish, 0) AS finish
    FROM generate_series(1, (SELECT last_key FROM taste._catalogues WHERE server_id = server)) title_key
    FULL JOIN played USING (title_key) -- always hashed, whatever the estimates
    WHERE taste._crowd_is_on((SELECT viewers FROM totals), config)
  ), crowd AS (
    INSERT INTO taste._crowds
    SELECT server, crowd_fold, (SELECT viewers FROM totals), (SELECT plays FROM totals), fitted,
           array_agg(popular * (SELECT taste._scale(1, var_pop(popular)) FROM dense) ORDER BY title_key),
           array_agg(trending * (SELECT taste._scale(1, var_pop(trending)) FROM dense) ORDER BY title_key),
           array_agg(finish * (SELECT taste._scale(1, var_pop(finish)) FROM dense) ORDER BY title_key),
           ARRAY((SELECT title_key FROM played ORDER BY total DESC, title_key LIMIT 500)
                 UNION (SELECT title_key FROM played ORDER BY heat DESC, title_key LIMIT 500) ORDER BY 1)
    FROM dense
  )
  SELECT array_agg(total ORDER BY title_key) INTO v_sums FROM dense;

  PERFORM taste._link_titles(server, crowd_fold, v_sums, config);
END $$;

-- What people watch next. Each title looks only at its neighbours in the histories that hold it, so no pairs are enumerated.
CREATE OR REPLACE FUNCTION taste._link_titles(server int, crowd_fold int, play_sums real[], config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_gap int := (config -> 'next_max_gap')::int;
  v_kept int := (config -> 'next_kept')::int;
  v_smoothing float8 := (config -> 'next_smoothing')::float8;
  v_from_power float8 := (config -> 'next_from_power')::float8;
  -- Histories run from the latest, so what follows a title stands before it.
  v_by_offset real[] := ARRAY(
    SELECT taste._decay(abs(step), 1 / (config -> 'next_gap_span')::float8) * CASE WHEN step > 0 THEN (config -> 'next_backward')::float8 ELSE 1 END
    FROM generate_series(-v_gap, v_gap) step);
  v_reach real[] := ARRAY(SELECT power(total + v_smoothing, -(config -> 'next_to_power')::float8) FROM unnest(play_sums) total);
BEGIN
  INSERT INTO taste._links
  SELECT server, crowd_fold, watched.title_key, best.keys, best.weights, watched.peer_keys[:30]
  FROM (
    SELECT title_key, array_agg(peer_key ORDER BY place, peer_key) AS peer_keys, array_agg(place::int ORDER BY place, peer_key) AS places
    FROM taste._peers, unnest(title_keys) WITH ORDINALITY t (title_key, place)
    WHERE server_id = server AND fold = crowd_fold GROUP BY title_key) watched,
  LATERAL (
    SELECT array_agg(other) AS keys, array_agg((weight * power(play_sums[watched.title_key] + v_smoothing, -v_from_power))::real) AS weights
    FROM (
      SELECT other, sum(own_share::float8 * share * kernel) * v_reach[other] AS weight
      FROM unnest(watched.peer_keys, watched.places) seen (peer_key, place),
           LATERAL (
             SELECT own_share, unnest(keys) AS other, unnest(shares) AS share, unnest(kernels) AS kernel
             FROM (SELECT p.shares[seen.place] AS own_share, p.title_keys[seen.place - v_gap:seen.place + v_gap] AS keys,
                          p.shares[seen.place - v_gap:seen.place + v_gap] AS shares, v_by_offset[v_gap + 2 - seen.place:] AS kernels
                   FROM taste._peers p WHERE p.server_id = server AND p.fold = crowd_fold AND p.peer_key = seen.peer_key OFFSET 0) stretch) near
      WHERE other <> watched.title_key
      GROUP BY other ORDER BY 2 DESC, other LIMIT v_kept) strongest
    WHERE weight > 1e-12) best;
END $$;
