-- One row by its key. Joined to a few ids, these stay index probes: without OFFSET 0, a generic plan that expects
-- a small server would read all of a large one's rows to hash them.

CREATE OR REPLACE FUNCTION taste._item(server int, item text) RETURNS SETOF taste.items
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste.items WHERE server_id = server AND item_id = item OFFSET 0
$$;

CREATE OR REPLACE FUNCTION taste._title(server int, item text) RETURNS SETOF taste._titles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._titles WHERE server_id = server AND item_id = item OFFSET 0
$$;

CREATE OR REPLACE FUNCTION taste._title_by_key(server int, key int) RETURNS SETOF taste._titles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._titles WHERE server_id = server AND title_key = key OFFSET 0
$$;
