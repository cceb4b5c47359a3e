-- Each function makes our rows with these ids equal to the host's.

CREATE OR REPLACE FUNCTION taste._streamystats_sync_servers(ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_ids int[] := ids::int[];
  v_taken int := (SELECT min(s.id) FROM servers s WHERE s.id = ANY (v_ids) AND s.id NOT IN (TABLE taste._streamystats_servers)
                    AND (EXISTS (SELECT FROM taste.items WHERE server_id = s.id) OR EXISTS (SELECT FROM taste.sessions WHERE server_id = s.id)));
BEGIN
  IF v_taken IS NOT NULL THEN
    RAISE unique_violation USING
      MESSAGE = format('taste.servers already has a server %s with data of its own', v_taken),
      HINT = format('Streamystats would replace it. Move that data, or run DELETE FROM taste.servers WHERE server_id = %s.', v_taken);
  END IF;
  DELETE FROM taste.servers
  WHERE server_id = ANY (v_ids) AND server_id IN (TABLE taste._streamystats_servers) AND server_id NOT IN (SELECT id FROM servers);

  INSERT INTO taste.servers AS ours
  SELECT id, name, embedding_model, coalesce(excluded_library_ids, '{}') FROM servers WHERE id = ANY (v_ids) EXCEPT TABLE taste.servers
  ON CONFLICT (server_id) DO UPDATE
  SET (name, embedding_model, excluded_libraries) = (excluded.name, excluded.embedding_model, excluded.excluded_libraries);
  INSERT INTO taste._streamystats_servers SELECT id FROM servers WHERE id = ANY (v_ids) EXCEPT TABLE taste._streamystats_servers;
  PERFORM taste._streamystats_sync_users(ARRAY(SELECT id FROM users WHERE server_id = ANY (v_ids)));
END $$;

-- Rating limits, blocked tags and methods are ours, and stay.
CREATE OR REPLACE FUNCTION taste._streamystats_sync_users(ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  WITH theirs AS MATERIALIZED (SELECT * FROM taste._streamystats_users(ids)),
  ours AS MATERIALIZED (
    SELECT server_id, user_id, name, libraries, private FROM taste.users WHERE server_id = ANY (ARRAY(TABLE taste._streamystats_servers)) AND user_id = ANY (ids)
  ), removed AS (
    DELETE FROM taste.users WHERE (server_id, user_id) IN (SELECT server_id, user_id FROM ours EXCEPT SELECT server_id, user_id FROM theirs)
  )
  INSERT INTO taste.users (server_id, user_id, name, libraries, private) TABLE theirs EXCEPT TABLE ours
  ON CONFLICT (server_id, user_id) DO UPDATE SET (name, libraries, private) = (excluded.name, excluded.libraries, excluded.private);
END $$;

CREATE OR REPLACE FUNCTION taste._streamystats_sync_items(ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_misfits boolean;
BEGIN
  DELETE FROM taste.items
  WHERE server_id = ANY (ARRAY(TABLE taste._streamystats_servers)) AND item_id = ANY (ids)
    AND (server_id, item_id) NOT IN (SELECT server_id, id FROM items WHERE id = ANY (ids) AND taste._streamystats_takes(type));

  WITH theirs AS MATERIALIZED (SELECT *, vector_dims(embedding) AS dimensions FROM taste._streamystats_items(ids)),
  -- The host allows two dimensions at once. We keep the one that we hold, and reconciling moves to the commoner.
  kept AS MATERIALIZED (
    SELECT server_id, coalesce(
      (SELECT vector_dims(i.embedding) FROM taste.items i WHERE i.server_id = theirs.server_id AND i.embedding IS NOT NULL AND i.item_id <> ALL (ids)
       ORDER BY vector_dims(i.embedding) LIMIT 1), mode() WITHIN GROUP (ORDER BY dimensions)) AS kept
    FROM theirs GROUP BY server_id
  ), fitting AS (
    SELECT server_id, item_id, type, name, series_id, library_id, runtime_seconds, production_year, genres, tags, people, overview, official_rating,
           community_rating, provider_ids, added_at, deleted_at, metadata, CASE WHEN dimensions = kept THEN embedding END, owned
    FROM theirs JOIN kept USING (server_id)
  ), written AS (
    INSERT INTO taste.items
    SELECT * FROM fitting f
    WHERE NOT EXISTS (
      SELECT FROM taste.items o WHERE o.server_id = f.server_id AND o.item_id = f.item_id
        AND (o.server_id, o.item_id, o.type, o.name, o.series_id, o.library_id, o.runtime_seconds, o.production_year, o.genres, o.tags, o.people, o.overview,
             o.official_rating, o.community_rating, o.provider_ids, o.added_at, o.deleted_at, NULL::jsonb, o.embedding, true)::taste.items IS NOT DISTINCT FROM f::taste.items
      OFFSET 0)
    ON CONFLICT (server_id, item_id) DO UPDATE
    SET (type, name, series_id, library_id, runtime_seconds, production_year, genres, tags, people, overview, official_rating, community_rating,
         provider_ids, added_at, deleted_at, embedding)
      = (excluded.type, excluded.name, excluded.series_id, excluded.library_id, excluded.runtime_seconds, excluded.production_year, excluded.genres,
         excluded.tags, excluded.people, excluded.overview, excluded.official_rating, excluded.community_rating, excluded.provider_ids,
         excluded.added_at, excluded.deleted_at, excluded.embedding)
  )
  SELECT EXISTS (SELECT FROM theirs JOIN kept USING (server_id) WHERE dimensions <> kept) INTO v_misfits;

  INSERT INTO taste._streamystats_gaps (host_table) SELECT 'items' WHERE v_misfits AND pg_trigger_depth() > 0;
END $$;

CREATE OR REPLACE FUNCTION taste._streamystats_sync_sessions(ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  WITH theirs AS MATERIALIZED (SELECT * FROM taste._streamystats_sessions(ids)),
  removed AS (
    DELETE FROM taste.sessions
    WHERE server_id = ANY (ARRAY(TABLE taste._streamystats_servers)) AND session_id = ANY (ids)
      AND (server_id, session_id) NOT IN (SELECT server_id, session_id FROM theirs)
  )
  INSERT INTO taste.sessions
  TABLE theirs EXCEPT SELECT * FROM taste.sessions WHERE server_id = ANY (ARRAY(TABLE taste._streamystats_servers)) AND session_id = ANY (ids)
  ON CONFLICT (server_id, session_id) DO UPDATE
  SET (user_id, item_id, played_seconds, ended_at) = (excluded.user_id, excluded.item_id, excluded.played_seconds, excluded.ended_at);
END $$;

-- Likes and dislikes are ours, and stay, except that a hide overrides a like.
CREATE OR REPLACE FUNCTION taste._streamystats_sync_hides(user_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  WITH theirs AS MATERIALIZED (SELECT * FROM taste._streamystats_hides(user_ids)),
  removed AS (
    DELETE FROM taste.feedback
    WHERE server_id = ANY (ARRAY(TABLE taste._streamystats_servers)) AND user_id = ANY (user_ids) AND kind = 'hide'
      AND (server_id, user_id, item_id) NOT IN (SELECT server_id, user_id, item_id FROM theirs)
  )
  INSERT INTO taste.feedback AS ours
  TABLE theirs EXCEPT SELECT * FROM taste.feedback WHERE server_id = ANY (ARRAY(TABLE taste._streamystats_servers)) AND user_id = ANY (user_ids)
  ON CONFLICT (server_id, user_id, item_id) DO UPDATE SET (kind, created_at) = ('hide', excluded.created_at) WHERE ours.kind <> 'dislike';
END $$;

CREATE OR REPLACE FUNCTION taste._streamystats_sync(thing text, ids text[]) RETURNS void
LANGUAGE plpgsql SET TimeZone = 'UTC' SET jit = off SET work_mem = '32MB' SET plan_cache_mode = force_custom_plan AS $$
BEGIN
  CASE thing
    WHEN 'servers' THEN PERFORM taste._streamystats_sync_servers(ids);
    WHEN 'users' THEN PERFORM taste._streamystats_sync_users(ids);
    WHEN 'items' THEN PERFORM taste._streamystats_sync_items(ids);
    WHEN 'sessions' THEN PERFORM taste._streamystats_sync_sessions(ids);
    WHEN 'hides' THEN PERFORM taste._streamystats_sync_hides(ids);
  END CASE;
END $$;

-- The ids that the host has, and the ids that we have, for each kind of thing.
CREATE OR REPLACE FUNCTION taste._streamystats_id_queries(thing text, OUT theirs text, OUT ours text)
LANGUAGE sql IMMUTABLE AS $$
  SELECT format('SELECT %I::text AS id FROM %I', their_key, their_table),
         format('SELECT %I::text AS id FROM taste.%I WHERE server_id IN (TABLE taste._streamystats_servers)', our_key, our_table)
  FROM (VALUES ('servers', 'servers', 'id', 'servers', 'server_id'), ('users', 'users', 'id', 'users', 'user_id'),
               ('items', 'items', 'id', 'items', 'item_id'), ('sessions', 'sessions', 'id', 'sessions', 'session_id'),
               ('hides', 'hidden_recommendations', 'user_id', 'feedback', 'user_id')) known (name, their_table, their_key, our_table, our_key)
  WHERE name = thing
$$;

-- Until the calling function returns, which restores its own search_path.
CREATE OR REPLACE FUNCTION taste._streamystats_enter(host_schema text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('search_path', format('pg_catalog, %I, %s', host_schema, current_setting('search_path')), true);
END $$;
