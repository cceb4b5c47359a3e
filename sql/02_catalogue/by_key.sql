-- One row by its key. Joined to a few ids, these stay index probes: without OFFSET 0, a generic plan that expects
-- a small server would read all of a large one's rows to hash them.

CREATE OR REPLACE FUNCTION _taste.item(server int, item text) RETURNS SETOF taste.items
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste.items WHERE server_id = server AND item_id = item OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _taste.title(server int, item text) RETURNS SETOF _taste.titles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.titles WHERE server_id = server AND item_id = item OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _taste.title_by_key(server int, key int) RETURNS SETOF _taste.titles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.titles WHERE server_id = server AND title_key = key OFFSET 0
$$;
