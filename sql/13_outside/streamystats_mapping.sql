-- The host's rows in our terms. Host tables are unqualified: _streamystats_enter puts their schema on the search_path.
-- The bodies are strings, so PostgreSQL records no dependency that could block a host migration.

CREATE OR REPLACE FUNCTION taste._streamystats_columns() RETURNS TABLE (host_table text, columns text[])
LANGUAGE sql IMMUTABLE AS $$
  VALUES
  ('servers', '{id,name,embedding_model,excluded_user_ids,excluded_library_ids}'::text[]),
  ('users', '{id,server_id,name,is_administrator,enable_all_folders,enabled_folders}'),
  ('items', '{id,server_id,library_id,name,type,series_id,runtime_ticks,production_year,genres,tags,overview,official_rating,community_rating,
              provider_ids,embedding,date_created,created_at,deleted_at}'),
  ('sessions', '{id,server_id,user_id,item_id,play_duration,start_time,end_time,completed,is_inferred,created_at}'),
  ('hidden_recommendations', '{server_id,user_id,item_id,created_at}'),
  ('people', '{id,server_id,name}'),
  ('item_people', '{server_id,item_id,person_id,type,sort_order}')
$$;

CREATE OR REPLACE FUNCTION taste._streamystats_users(ids text[])
RETURNS TABLE (server_id int, user_id text, name text, libraries text[], private boolean)
LANGUAGE sql STABLE AS $$
  SELECT u.server_id, u.id, u.name, CASE WHEN NOT (u.is_administrator OR u.enable_all_folders) THEN coalesce(u.enabled_folders, '{}') END,
         coalesce(u.id = ANY (s.excluded_user_ids), false)
  FROM users u JOIN servers s ON s.id = u.server_id
  WHERE u.id = ANY (ids) AND u.id <> '' AND u.server_id IN (TABLE taste._streamystats_servers)
$$;

CREATE OR REPLACE FUNCTION taste._streamystats_takes(type text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN type IN ('Movie', 'Series', 'Season', 'Episode');

CREATE OR REPLACE FUNCTION taste._streamystats_items(ids text[]) RETURNS SETOF taste.items
LANGUAGE sql STABLE AS $$
  SELECT i.server_id, i.id, i.type, i.name, nullif(i.series_id, i.id), i.library_id,
         CASE WHEN i.runtime_ticks BETWEEN 1 AND 2e16 THEN (i.runtime_ticks / 10000000)::int END,
         i.production_year, coalesce(i.genres, '{}'), coalesce(i.tags, '{}'),
         CASE WHEN taste._is_title(i.type) THEN ARRAY(
           SELECT p.name FROM item_people c JOIN people p ON p.id = c.person_id AND p.server_id = c.server_id WHERE c.item_id = i.id
           GROUP BY p.name ORDER BY bool_or(c.type = 'Director') DESC, min(c.sort_order), p.name LIMIT 20) ELSE '{}' END,
         -- An episode matters only for its series and runtime.
         CASE WHEN taste._is_title(i.type) THEN i.overview END, i.official_rating,
         CASE WHEN abs(i.community_rating) < 'Infinity' THEN i.community_rating::float8 END,
         CASE WHEN taste._is_title(i.type) AND jsonb_typeof(i.provider_ids) = 'object' THEN i.provider_ids END,
         coalesce(i.date_created, i.created_at)::timestamptz, i.deleted_at::timestamptz, NULL::jsonb,
         CASE WHEN taste._is_title(i.type) AND vector_dims(i.embedding) <= 4096 THEN i.embedding END, true
  FROM items i WHERE i.id = ANY (ids) AND i.id <> '' AND taste._streamystats_takes(i.type) AND i.server_id IN (TABLE taste._streamystats_servers)
$$;

-- A session's own series and runtime are unreliable, so the engine takes the item's.
CREATE OR REPLACE FUNCTION taste._streamystats_sessions(ids text[]) RETURNS SETOF taste.sessions
LANGUAGE sql STABLE AS $$
  SELECT s.server_id, s.id, s.user_id, s.item_id,
         CASE WHEN s.is_inferred OR s.play_duration IS NULL AND s.completed THEN NULL ELSE greatest(s.play_duration, 0) END,
         coalesce(s.end_time, s.start_time + greatest(s.play_duration, 0) * interval '1 second', s.created_at)::timestamptz
  FROM sessions s WHERE s.id = ANY (ids) AND s.user_id <> '' AND s.item_id <> '' AND s.server_id IN (TABLE taste._streamystats_servers)
$$;

CREATE OR REPLACE FUNCTION taste._streamystats_hides(user_ids text[]) RETURNS SETOF taste.feedback
LANGUAGE sql STABLE AS $$
  SELECT h.server_id, h.user_id, h.item_id, 'hide', min(h.created_at)::timestamptz FROM hidden_recommendations h
  WHERE h.user_id = ANY (user_ids) AND h.server_id IN (TABLE taste._streamystats_servers) GROUP BY h.server_id, h.user_id, h.item_id
$$;
