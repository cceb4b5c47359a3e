-- What routers and shards agree on.
SET LOCAL client_min_messages = warning;
SET LOCAL standard_conforming_strings = on;
SELECT set_config('search_path', format('pg_catalog, %s, pg_temp', string_agg(DISTINCT home::text, ', ')), true)
FROM pg_extension, CAST(extnamespace AS regnamespace) home WHERE extname IN ('vector', 'fuzzystrmatch');
CREATE SCHEMA IF NOT EXISTS taste_cluster;

CREATE OR REPLACE FUNCTION taste_cluster.buckets() RETURNS SETOF int
LANGUAGE sql IMMUTABLE AS 'SELECT generate_series(0, 63)';

-- The partition that PARTITION BY HASH gives a server among 64, so that calls and rows go to the same shard. The seed
-- and the 35 are PostgreSQL's own, and fixed, since stored partitions depend on them.
CREATE OR REPLACE FUNCTION taste_cluster.bucket(server_id int) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (((hashint4extended(server_id, 8816678312871386365) & 63) + 35) & 63)::int;

CREATE OR REPLACE FUNCTION taste_cluster.routed_tables() RETURNS SETOF text
LANGUAGE sql IMMUTABLE AS $$
  SELECT unnest('{servers,items,sessions,users,feedback,curation,
                  event_kinds,boosts,impressions,server_templates}'::text[])
$$;

CREATE OR REPLACE FUNCTION taste_cluster.connection_string(keywords jsonb) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT string_agg(format(E'%s=\'%s\'', key, regexp_replace(value, E'[\\\\\']', E'\\\\\\&', 'g')), ' ')
  FROM jsonb_each_text(keywords)
$$;
