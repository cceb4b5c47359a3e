-- One row by its key, as index probes: see 02_catalogue/by_key.sql.

CREATE OR REPLACE FUNCTION taste._crowd_title(server int, crowd_fold int, key int) RETURNS SETOF taste._crowd_titles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._crowd_titles WHERE server_id = server AND fold = crowd_fold AND title_key = key OFFSET 0
$$;

CREATE OR REPLACE FUNCTION taste._links_of(server int, crowd_fold int, key int) RETURNS SETOF taste._links
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._links WHERE server_id = server AND fold = crowd_fold AND title_key = key OFFSET 0
$$;
