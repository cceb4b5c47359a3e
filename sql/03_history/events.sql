-- Events: the sessions that have a kind, and in a shop all sessions.

-- Each event with the kind that it counts as. In a shop, a session with no kind is a purchase. A purchase of a negative
-- quantity is a return. `consumes` is whether the user then has the item. A quantity of 0 is no event.
CREATE OR REPLACE FUNCTION _taste.events(server int, is_shop boolean, during tstzrange, item_ids text[])
RETURNS TABLE (user_id text, item_id text, basket_id text, ended_at timestamptz, kind text, quantity float8,
               consumes boolean, weight float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT s.user_id, s.item_id, nullif(s.basket_id, ''), _taste.plausible(s.ended_at),
         CASE WHEN s.quantity < 0 THEN 'return' ELSE coalesce(s.kind, 'purchase') END, abs(coalesce(s.quantity, 1)),
         line.is_order AND s.kind IS DISTINCT FROM 'return' AND coalesce(s.quantity, 1) > 0, line.weight
  FROM (SELECT jsonb_object_agg(kind, weight) AS weights, array_agg(kind) FILTER (WHERE consumes) AS consuming
        FROM taste.event_kinds WHERE server_id = server) kinds,
       taste.sessions s, LATERAL (
    SELECT (s.kind IS NULL OR s.kind = 'return' OR s.kind = ANY (consuming)) IS TRUE AS is_order,
           coalesce((weights -> coalesce(s.kind, 'purchase'))::float8, (s.kind IS NULL)::int) AS weight) line
  WHERE s.server_id = server AND (s.kind IS NOT NULL OR is_shop)
    AND (coalesce(s.quantity, 1) > 0 OR s.quantity < 0 AND line.is_order)
    AND (during IS NULL OR during @> s.ended_at) AND (item_ids IS NULL OR s.item_id IN (SELECT unnest(item_ids)))
$$;

-- The one definition of a kept purchase: each purchase, with the share of its units that was not returned. Equal lines
-- count once. A return cancels units of the buyer's latest earlier purchases of that item, if there are any.
-- Guests cannot be told apart, so they count as one buyer, unless the return has the basket_id of its order.
-- A condition on user_id reaches the index, since every window is partitioned by it.
CREATE OR REPLACE FUNCTION _taste.purchases(server int, is_shop boolean, during tstzrange, item_ids text[])
RETURNS TABLE (user_id text, item_id text, basket_id text, ended_at timestamptz, kind text, weight float8,
               kept_share float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH lines AS (
    -- In whole millionths, so that sums are exact.
    SELECT DISTINCT item_id COLLATE "C", user_id, basket_id COLLATE "C", ended_at, kind COLLATE "C", weight,
           greatest(round(quantity * 1e6), 1) * CASE WHEN consumes THEN 1 ELSE -1 END AS units
    FROM _taste.events(server, is_shop, during, item_ids) WHERE consumes OR kind = 'return'
  ), matched AS (
    SELECT *, CASE WHEN user_id IS NULL AND bool_or(units > 0) OVER basket AND bool_or(units < 0) OVER basket
                   THEN basket_id END AS guest_order
    FROM lines WINDOW basket AS (PARTITION BY item_id, user_id, basket_id)
  ), summed AS (
    -- Going back in time, each return is a debt that the next purchases pay off.
    SELECT *, sum(units) OVER backwards AS balance FROM matched
    WINDOW backwards AS (PARTITION BY item_id, user_id, guest_order ORDER BY ended_at DESC, units, basket_id, kind
                         ROWS UNBOUNDED PRECEDING)
  ), settled AS (
    -- So the units that were kept are those that raise the balance to a new height.
    SELECT *, balance - greatest(max(balance) OVER later, 0) AS kept_units FROM summed
    WINDOW later AS (PARTITION BY item_id, user_id, guest_order ORDER BY ended_at DESC, units, basket_id, kind
                     ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
  )
  SELECT user_id, item_id COLLATE "default", basket_id COLLATE "default", ended_at, kind COLLATE "default", weight,
         greatest(kept_units, 0) / units
  FROM settled WHERE units > 0
$$;

-- What names an order: its basket_id. Without one, it is the day for a customer and the moment for a guest.
CREATE OR REPLACE FUNCTION _taste.basket_of(user_id text, basket_id text, ended_at timestamptz) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(basket_id, CASE WHEN user_id IS NULL THEN ended_at ELSE _taste.day_start(ended_at) END::text);

-- One row for each work that a user has events of, under the variant that they last kept.
CREATE OR REPLACE FUNCTION _taste.event_rows(
  server int, viewer text, is_shop boolean, during tstzrange, item_ids text[])
RETURNS SETOF _taste.item_row
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 AS $$
DECLARE
  v_most_for_looks constant float8 := 0.8; -- however often it is looked at, a title weighs less than one that is had
  v_return_weight float8 := coalesce(
    (SELECT weight FROM taste.event_kinds WHERE server_id = server AND kind = 'return'), -1);
BEGIN
  RETURN QUERY
  WITH events AS (
    SELECT item_id, ended_at, false AS is_look, kept_share > 0 AS is_kept, kept_share = 0 AS is_returned,
           CASE WHEN kept_share > 0 THEN weight + v_return_weight * (1 - kept_share)
                ELSE least(weight + v_return_weight, 0) END AS weight
    FROM _taste.purchases(server, is_shop, during, item_ids) WHERE user_id = viewer
    UNION ALL
    SELECT DISTINCT item_id, ended_at, weight > 0, false, false, weight
    FROM _taste.events(server, is_shop, during, item_ids) WHERE user_id = viewer AND NOT consumes AND kind <> 'return'
  ), of_works AS (
    SELECT e.*, coalesce(c.work, e.item_id) COLLATE "C" AS work FROM events e
    LEFT JOIN _taste.copy(server, e.item_id) c ON true
  ), dated AS (
    SELECT *, max(ended_at) FILTER (WHERE is_returned) OVER (PARTITION BY work) AS spent_until FROM of_works
  )
  SELECT (array_agg(item_id ORDER BY is_kept DESC, ended_at DESC, item_id))[1], min(ended_at), max(ended_at), false,
         NULL::float8, NULL::float8, NULL::float8,
         coalesce(sum(weight) FILTER (WHERE NOT is_look), 0)
           + least(coalesce(sum(weight) FILTER (WHERE is_look), 0),
                   greatest(max(weight) FILTER (WHERE is_look), v_most_for_looks)),
         (count(DISTINCT _taste.day(ended_at)) FILTER (WHERE is_kept))::int,
         min(ended_at) FILTER (WHERE is_kept), max(ended_at) FILTER (WHERE is_kept), NULL::text, NULL::float8
  FROM dated
  WHERE (is_look AND ended_at <= spent_until) IS NOT TRUE -- the views and carts that led to a returned purchase
  GROUP BY work;
END $$;
