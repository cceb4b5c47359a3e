-- The works in the latest baskets, of guests and of users who are not private. A basket holds the purchases that were
-- kept, or outside a shop the plays that have a basket_id. Each guest's basket has a buyer of its own.
-- `days` is its age, counted from the latest basket.
CREATE OR REPLACE FUNCTION _taste.basket_lines(server int, config jsonb)
RETURNS TABLE (basket bigint, buyer int, title_key int, days int, size bigint)
LANGUAGE sql STABLE AS $$
  WITH lines AS (
    SELECT user_id, item_id, basket_id, ended_at FROM _taste.purchases(server, _taste.is_shop(config), NULL, NULL)
    WHERE kept_share > 0
      AND (_taste.is_shop(config) OR EXISTS (SELECT FROM taste.event_kinds WHERE server_id = server))
    UNION ALL
    SELECT user_id, item_id, basket_id, _taste.plausible(ended_at) FROM taste.sessions
    WHERE server_id = server AND NOT _taste.is_shop(config) AND basket_id <> ''
      AND _taste.is_play(kind, played_seconds, quantity)
  ), latest AS (
    SELECT user_id COLLATE "C", item_id, ended_at, _taste.basket_of(user_id, basket_id, ended_at) COLLATE "C" AS name
    FROM lines
    WHERE (user_id IN (SELECT user_id FROM _taste.viewers WHERE server_id = server AND private)) IS NOT TRUE
    ORDER BY ended_at DESC, 1, item_id COLLATE "C" LIMIT (config -> 'crowd_max_plays')::int
  ), baskets AS (
    SELECT row_number() OVER (ORDER BY user_id, name) AS basket,
           (dense_rank() OVER (ORDER BY user_id, CASE WHEN user_id IS NULL THEN name END))::int AS buyer,
           array_agg(DISTINCT t.title_key) AS keys, least(_taste.day(max(ended_at)), _taste.today()) AS day
    FROM latest, _taste.title(server, latest.item_id) t GROUP BY user_id, name
  )
  SELECT basket, buyer, unnest(keys), max(day) OVER () - day, cardinality(keys) FROM baskets
$$;

-- What is in most baskets whatever else they hold, such as postage. A shop's main product and its one or two
-- accessories look the same, so there must be three other works whose absence leaves it in most baskets.
CREATE OR REPLACE FUNCTION _taste.in_most_baskets(baskets int[], keys int[]) RETURNS int[]
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_least_others constant int := 3;
  v_most_tried constant int := 10; -- bounds the work
  v_baskets int := baskets[cardinality(baskets)];
BEGIN
  RETURN ARRAY(
    SELECT common.key
    FROM (SELECT key, array_agg(basket) AS holders FROM unnest(baskets, keys) line (basket, key) GROUP BY key
          HAVING count(*) > v_baskets / 2 ORDER BY count(*) DESC, key LIMIT v_most_tried) common
    WHERE v_least_others <= (
      SELECT count(*)
      FROM (SELECT count(*) AS total, count(holder) AS shared
            FROM unnest(baskets, keys) line (basket, key) FULL JOIN unnest(holders) holder ON holder = basket -- hashed
            GROUP BY line.key) other
      WHERE shared > 0 AND cardinality(holders) - shared > (v_baskets - total) / 2));
END $$;

-- For each work, those that share its baskets more than their sales alone explain. A pair counts only once min_viewers
-- people have made it. In a large basket a line is paired with the nearest others, which bounds the work.
CREATE OR REPLACE FUNCTION _taste.learn_complements(server int, config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_reach constant int := 25;
  v_kept constant int := 200;
  v_fade constant float8 := 1 / 200.0;            -- of a basket, each day
  v_season_fade constant float8 := ln(2.0) / 7;   -- of a sale that counts for the season
  v_season constant float8 := 0.2;                -- the power of the season's sales that a pair is multiplied by
  v_least int := (config -> 'min_viewers')::int;
  v_baskets int[];
  v_keys int[];
  v_buyers int[];
  v_weights real[];
  v_firsts int[];
  v_lasts int[];
  v_scales jsonb;
  v_names jsonb; -- one copy stands for each work
  v_everywhere int[];
BEGIN
  DELETE FROM _taste.complements WHERE server_id = server;
  WITH numbered AS MATERIALIZED (
    SELECT *, (_taste.decay(days, v_fade) / sqrt(size))::real AS weight,
           (row_number() OVER (ORDER BY basket, hashint8(basket * 1000003 + title_key)))::int AS line
    FROM _taste.basket_lines(server, config)
  ), scales AS (
    SELECT title_key, (1 + sum(_taste.decay(days, v_season_fade))) ^ v_season / sqrt(sum(weight) + 0.1) AS scale
    FROM numbered GROUP BY title_key
  )
  SELECT array_agg(basket), array_agg(title_key), array_agg(buyer), array_agg(weight), array_agg(first),
         array_agg(last), (SELECT jsonb_object_agg(title_key, scale::real) FROM scales)
  INTO v_baskets, v_keys, v_buyers, v_weights, v_firsts, v_lasts, v_scales
  FROM (SELECT *, min(line) OVER near AS first, max(line) OVER near AS last FROM numbered
        WINDOW near AS (PARTITION BY basket ORDER BY line ROWS BETWEEN v_reach PRECEDING AND v_reach FOLLOWING)
        ORDER BY line) in_order;
  IF v_keys IS NULL THEN
    RETURN;
  END IF;

  SELECT jsonb_object_agg(key, (SELECT min(item_id) FROM _taste.title_by_key(server, key::int))) INTO v_names
  FROM jsonb_object_keys(v_scales) key;
  v_everywhere := _taste.in_most_baskets(v_baskets, v_keys);
  INSERT INTO _taste.complements SELECT server, unnest(v_everywhere), '{}', '{}', true;

  INSERT INTO _taste.complements
  SELECT server, own.title_key, best.* FROM (
    SELECT v_keys[line] AS title_key, array_agg(line) AS lines, sum(v_weights[line]) + 0.1 AS sales
    FROM generate_subscripts(v_keys, 1) line WHERE v_keys[line] <> ALL (v_everywhere) GROUP BY 1
    HAVING count(*) >= v_least ORDER BY count(*) -- the hash tables below are cleared for each title, and never shrink
  ) own, LATERAL (
    WITH by_buyer AS (
      SELECT v_keys[other] AS other, sum(v_weights[line]) AS weight
      FROM (SELECT line, generate_series(v_firsts[line], v_lasts[line]) AS other FROM unnest(lines) line) pairs
      GROUP BY v_keys[other], v_buyers[line]
    ), strongest AS (
      SELECT other, sum(weight) * (v_scales -> other::text)::float8 / sqrt(own.sales) AS weight
      FROM by_buyer WHERE other <> own.title_key AND other <> ALL (v_everywhere)
      GROUP BY other HAVING count(*) >= v_least ORDER BY 2 DESC, 1 LIMIT v_kept
    )
    SELECT array_agg(v_names ->> other::text), array_agg(weight::real) FROM strongest
    HAVING count(*) > 0) best;
END $$;
