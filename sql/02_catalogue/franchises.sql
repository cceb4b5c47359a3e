-- What the films of a franchise share: a collection id, or else the name before its subtitle and number.
CREATE OR REPLACE FUNCTION taste._franchise(name text, provider_ids jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT left(coalesce(
    'collection ' || nullif(provider_ids ->> 'TmdbCollection', ''),
    nullif(btrim(regexp_replace(' ' || taste._fold(regexp_replace(name, '(:|\(| - | and the ).*', '')),
                                ' (the|a|part|vol|chapter|episode|\d+|[ivx]+)(?= |$)', '', 'g')), '')), 100)
$$;

-- Gives each title of a franchise the keys of all of them.
CREATE OR REPLACE FUNCTION taste._write_siblings(server int) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_most constant int := 30; -- more titles of one name are a naming scheme
  v_changed text[];
BEGIN
  WITH grouped AS (
    SELECT ctid AS address, siblings,
           CASE WHEN count(franchise) OVER of_franchise BETWEEN 2 AND v_most
                THEN array_agg(title_key) FILTER (WHERE franchise IS NOT NULL) OVER of_franchise END AS found
    FROM taste._titles WHERE server_id = server
    WINDOW of_franchise AS (PARTITION BY franchise COLLATE "C" ORDER BY year, item_id
                            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
  ), updated AS (
    UPDATE taste._titles t SET siblings = g.found FROM grouped g
    WHERE t.ctid = g.address AND g.siblings IS DISTINCT FROM g.found RETURNING t.item_id
  )
  SELECT array_agg(item_id) INTO v_changed FROM updated;
  RETURN v_changed;
END $$;
