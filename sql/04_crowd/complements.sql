-- The lines of the latest baskets of those who are not private, basket by basket. Without a basket_id, what one user
-- came to have on one day is a basket. A basket weighs less with age, and with size.
CREATE OR REPLACE FUNCTION _taste.basket_lines(server int, config jsonb)
RETURNS TABLE (basket bigint, buyer int, title_key int, item_id text, weight real)
LANGUAGE sql STABLE AS $$
  WITH lines AS (
    SELECT user_id, coalesce(basket_id, _taste.day(ended_at)::text) AS name, item_id,
           _taste.plausible(ended_at) AS ended_at
    FROM taste.sessions s
    WHERE server_id = server AND (basket_id IS NOT NULL OR kind IS NOT NULL OR _taste.is_shop(config))
      AND (kind IS NULL OR kind IN (
        SELECT kind FROM taste.event_kinds WHERE server_id = server AND consumes AND kind <> 'return'))
      AND user_id NOT IN (SELECT user_id FROM _taste.viewers WHERE server_id = server AND private)
    ORDER BY ended_at DESC, user_id, item_id LIMIT (config -> 'crowd_max_plays')::int
  ), baskets AS (
    SELECT row_number() OVER (ORDER BY user_id COLLATE "C", name COLLATE "C") AS basket,
           (dense_rank() OVER (ORDER BY user_id COLLATE "C"))::int AS buyer,
           array_agg(DISTINCT item_id COLLATE "C") AS item_ids,
           _taste.decay(max(least(_taste.day(max(ended_at)), _taste.today())) OVER () - _taste.day(max(ended_at)),
                        1 / 90.0) AS faded
    FROM lines GROUP BY user_id, name
  )
  SELECT basket, buyer, t.title_key, t.item_id, (faded / sqrt(cardinality(item_ids)))::real
  FROM baskets, unnest(item_ids) id, _taste.title(server, id COLLATE "default") t
$$;

-- For each title, those that share its baskets more than their sales alone explain. A pair counts only once min_viewers
-- people have made it. In a large basket a line is paired with the nearest others, which bounds the work.
CREATE OR REPLACE FUNCTION _taste.learn_complements(server int, config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_reach constant int := 25;
  v_kept constant int := 200;
  v_damping constant float8 := 0.5; -- the power of a title's sales that its pairs are divided by
  v_season constant float8 := 0.25; -- and that of this week's, which they are multiplied by
  v_least int := (config -> 'min_viewers')::int;
  v_keys int[];
  v_buyers int[];
  v_weights real[];
  v_firsts int[];
  v_lasts int[];
  v_sales jsonb;
BEGIN
  DELETE FROM _taste.complements WHERE server_id = server;
  WITH numbered AS MATERIALIZED (
    SELECT *, (row_number() OVER (ORDER BY basket, hashint8(basket * 1000003 + title_key)))::int AS line
    FROM _taste.basket_lines(server, config)
  )
  SELECT array_agg(title_key), array_agg(buyer), array_agg(weight), array_agg(first), array_agg(last),
         (SELECT jsonb_object_agg(title_key, sales) FROM (
            SELECT title_key, sum(weight) + 0.1 AS sales FROM numbered GROUP BY 1) each)
  INTO v_keys, v_buyers, v_weights, v_firsts, v_lasts, v_sales
  FROM (SELECT *, min(line) OVER near AS first, max(line) OVER near AS last FROM numbered
        WINDOW near AS (PARTITION BY basket ORDER BY line ROWS BETWEEN v_reach PRECEDING AND v_reach FOLLOWING)
        ORDER BY line) in_order;

  INSERT INTO _taste.complements
  SELECT server, own.title_key, best.* FROM (
    SELECT v_keys[line] AS title_key, array_agg(line) AS lines FROM generate_subscripts(v_keys, 1) line GROUP BY 1
    HAVING count(*) >= v_least ORDER BY count(*) -- the hash tables below are cleared for each title, and never shrink
  ) own, LATERAL (
    WITH by_buyer AS (
      SELECT v_keys[other] AS other, sum(v_weights[line]) AS weight
      FROM (SELECT line, generate_series(v_firsts[line], v_lasts[line]) AS other FROM unnest(lines) line) pairs
      GROUP BY v_keys[other], v_buyers[line]
    ), strongest AS (
      SELECT other, sum(weight) * (1 + coalesce((SELECT trending FROM _taste.crowd_titles c
          WHERE (c.server_id, c.fold, c.title_key) = (server, 0, other)), 0)) ^ v_season
        / ((v_sales -> other::text)::float8 * (v_sales -> own.title_key::text)::float8) ^ v_damping AS weight
      FROM by_buyer WHERE other <> own.title_key GROUP BY other HAVING count(*) >= v_least ORDER BY 2 DESC, 1
      LIMIT v_kept
    )
    SELECT array_agg(t.item_id), array_agg(weight::real) FROM strongest, _taste.title_by_key(server, other) t
    HAVING count(*) > 0) best;
END $$;
