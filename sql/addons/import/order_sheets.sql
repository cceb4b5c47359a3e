-- Orders as shops export them: a line for each product, under cells that belong to the whole order.

-- What an order sheet may say about a product.
CREATE OR REPLACE FUNCTION _taste.product_headings() RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN '{name,variant_of,collection,genres,people}'::text[];

-- An order's later lines often leave its cells empty, and take them from its other lines. A line without even the
-- order's number continues the order above it.
CREATE OR REPLACE FUNCTION _taste.with_order_cells(rows_sql text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN format($query$
  WITH headed AS (
    SELECT line, cells, count(*) FILTER (WHERE cells ?| '{basket_id,user_id,ended_at,kind}') OVER (ORDER BY line) AS run
    FROM (%s) given
  ), continued AS (
    SELECT line, CASE WHEN head ? 'basket_id' THEN jsonb_strip_nulls(jsonb_build_object(
                   'basket_id', head -> 'basket_id', 'kind', head -> 'kind')) || cells ELSE cells END AS cells
    FROM (SELECT *, first_value(cells) OVER (PARTITION BY run ORDER BY line) AS head FROM headed) runs
  )
  SELECT line, CASE WHEN cells ? 'basket_id' THEN jsonb_strip_nulls(jsonb_build_object(
    'user_id', CASE WHEN min(cells ->> 'user_id') OVER basket = max(cells ->> 'user_id') OVER basket
                    THEN min(cells ->> 'user_id') OVER basket END,
    'ended_at', min(cells ->> 'ended_at') OVER basket, 'status', min(cells ->> 'status') OVER basket,
    'cancelled_at', min(cells ->> 'cancelled_at') OVER basket)) || cells ELSE cells END AS cells
  FROM continued WINDOW basket AS (PARTITION BY cells ->> 'basket_id' COLLATE "C")
$query$, rows_sql);

-- A customer written as N/A or NULL is a guest. A product with no SKU is known by its name.
CREATE OR REPLACE FUNCTION _taste.shop_cells(cells jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN cells ? 'name' THEN jsonb_build_object('item_id', cells -> 'name') ELSE '{}' END
    || CASE WHEN _taste.means_unknown(cells ->> 'user_id') THEN cells - 'user_id' ELSE cells END;

CREATE OR REPLACE FUNCTION _taste.is_cancelled(cells jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN coalesce(cells ->> 'cancelled_at' ~ '[1-9]'
             OR cells ->> 'status' COLLATE "C" ~* '^(wc-)?(cancell?ed|refunded|voided|failed|expired)$', false);

-- Leaves out the lines that were cancelled, and takes back what an earlier export of them loaded.
CREATE OR REPLACE FUNCTION _taste.without_cancelled(rows_sql text, server int, habits jsonb) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
  v_count bigint;
BEGIN
  EXECUTE format($query$
    WITH cancelled AS (
      SELECT cells ->> 'basket_id' AS basket_id, cells ->> 'item_id' AS item_id FROM (%s) lines
      WHERE _taste.is_cancelled(cells)
    ), taken_back AS (
      DELETE FROM taste.sessions s USING cancelled c
      WHERE (s.server_id, s.basket_id, s.item_id) = ($1, c.basket_id, c.item_id) AND s.session_id LIKE 'import:%%'
    )
    SELECT count(*) FROM cancelled
  $query$, rows_sql) INTO v_count USING server;
  PERFORM _taste.remark(v_count, 'lines were left out: their orders were cancelled or refunded', habits);
  RETURN format('SELECT * FROM (%s) lines WHERE NOT _taste.is_cancelled(cells)', rows_sql);
END $$;

-- Orders name products that are no longer sold, so they become the catalogue only of a shop that has no other.
CREATE OR REPLACE FUNCTION _taste.load_products(rows_sql text, headings text[], server int, habits jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_given text[] := ARRAY(SELECT unnest(headings) INTERSECT SELECT unnest(_taste.product_headings()));
  v_products text := format($query$
    SELECT min(line) AS line, jsonb_build_object(
      'item_id', cells ->> 'item_id', 'name', cells ->> 'item_id', 'type', 'Product',
      'metadata', '{"imported_from": "orders"}'
    ) || jsonb_strip_nulls(jsonb_build_object(%s)) AS cells
    FROM (%s) lines
    WHERE cells ? 'item_id' AND NOT EXISTS (
      SELECT FROM taste.items WHERE server_id = $1 AND item_id = cells ->> 'item_id')
    GROUP BY cells ->> 'item_id'
  $query$, (SELECT string_agg(format('%L, mode() WITHIN GROUP (ORDER BY cells ->> %1$L)', heading), ', ')
            FROM unnest(v_given) heading), rows_sql);
BEGIN
  IF EXISTS (SELECT FROM taste.items
             WHERE server_id = server AND deleted_at IS NULL AND metadata ->> 'imported_from' IS NULL) THEN
    RETURN;
  END IF;
  PERFORM _taste.remark(
    _taste.load_rows(v_products, v_given || '{item_id,type,metadata}', 'taste.items', server, habits),
    'products were added to the catalogue. If any is postage or a fee, set its deleted_at', habits);

  -- An id is exact text, so a slip of the keyboard makes another product.
  PERFORM _taste.remark(count(*), 'products have ids that differ only in case, accents or punctuation, and are kept '
                                  || 'apart: ' || array_to_string((array_agg(ids ORDER BY ids))[:10], '; '), habits)
  FROM (SELECT left(string_agg(item_id, ', ' ORDER BY item_id), 100) AS ids FROM taste.items
        WHERE server_id = server AND deleted_at IS NULL
        GROUP BY _taste.fold(item_id) HAVING count(*) > 1) alike;
END $$;

-- Such a product has been on sale since its first order, and is no new arrival.
CREATE OR REPLACE FUNCTION _taste.date_products(server int) RETURNS void
LANGUAGE sql AS $$
  UPDATE taste.items i SET added_at = sold.first_at
  FROM (SELECT item_id, min(ended_at) AS first_at FROM taste.sessions WHERE server_id = server GROUP BY item_id) sold
  WHERE (i.server_id, i.item_id) = (server, sold.item_id) AND i.metadata ->> 'imported_from' = 'orders'
    AND i.added_at > sold.first_at
$$;
