-- What the companion remembers, and how Jellyfin's answers become rows of pg_taste's public tables. Safe to run again.
CREATE SCHEMA IF NOT EXISTS taste_jellyfin;

-- `uncounted` is how many items Jellyfin counts beyond ours, such as those in no library.
CREATE TABLE IF NOT EXISTS taste_jellyfin.servers (
  jellyfin_id text PRIMARY KEY, server_id int NOT NULL UNIQUE, read_at timestamptz, fully_read_at timestamptz,
  uncounted int, newest text, pack_source text);

CREATE TABLE IF NOT EXISTS taste_jellyfin.users (
  server_id int, user_id text, fully_read_at timestamptz, latest_play timestamptz, favourites text[] NOT NULL DEFAULT '{}',
  PRIMARY KEY (server_id, user_id));

-- `entries` is what we last wrote, and `basis` what that was worked out from. `others` is set only while a playlist is
-- being made: the ids of the playlists that were there before.
CREATE TABLE IF NOT EXISTS taste_jellyfin.playlists (
  server_id int, user_id text, item_type text, playlist_id text, entries text[], basis text, others text[],
  PRIMARY KEY (server_id, user_id, item_type));

-- The server that mirrors a Jellyfin: at first the lowest that has no items. One that was deleted is read again.
CREATE OR REPLACE FUNCTION taste_jellyfin.server_for(jellyfin text, server_name text) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
  v_server int;
BEGIN
  INSERT INTO taste_jellyfin.servers (jellyfin_id, server_id)
  SELECT jellyfin, min(id) FROM generate_series(1, (SELECT count(*)::int + 1 FROM taste.servers)
                                                   + (SELECT count(*)::int FROM taste_jellyfin.servers)) id
  WHERE NOT EXISTS (SELECT FROM taste.items WHERE server_id = id) AND id NOT IN (SELECT server_id FROM taste_jellyfin.servers)
  ON CONFLICT DO NOTHING;
  SELECT server_id INTO v_server FROM taste_jellyfin.servers WHERE jellyfin_id = jellyfin;
  INSERT INTO taste.servers (server_id, name) VALUES (v_server, server_name) ON CONFLICT DO NOTHING;
  IF FOUND THEN
    UPDATE taste_jellyfin.servers SET fully_read_at = NULL, pack_source = NULL WHERE server_id = v_server;
    DELETE FROM taste_jellyfin.users WHERE server_id = v_server;
  END IF;
  RETURN v_server;
END $$;

CREATE OR REPLACE FUNCTION taste_jellyfin.labels(list jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT ARRAY(SELECT left(label #>> '{}', 400) FROM jsonb_path_query(list, '$[*] ? (@.type() == "string")') label)
$$;

-- Someone who is disabled, or gone, is private and may see nothing. A rating limit is an age, and 22 or more is none.
CREATE OR REPLACE FUNCTION taste_jellyfin.store_users(server int, users jsonb) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO taste_jellyfin.users SELECT server, "Id" FROM jsonb_to_recordset(users) u ("Id" text) ON CONFLICT DO NOTHING;

  INSERT INTO taste.users AS old (server_id, user_id, name, libraries, max_rating, blocked_tags, private)
  SELECT server, known.user_id, "Name", CASE WHEN is_shut_out THEN '{}' WHEN "EnableAllFolders" IS NOT TRUE
           THEN ARRAY(SELECT replace(unnest(taste_jellyfin.labels("EnabledFolders")), '-', '')) END,
         CASE WHEN "MaxParentalRating" < 22 THEN greatest("MaxParentalRating", 0)::text END,
         taste_jellyfin.labels("BlockedTags"), is_shut_out
  FROM taste_jellyfin.users known
  LEFT JOIN jsonb_to_recordset(users) u ("Id" text, "Name" text, "Policy" jsonb) ON "Id" = known.user_id,
  jsonb_to_record(coalesce("Policy", '{}')) p (
    "IsDisabled" boolean, "EnableAllFolders" boolean, "EnabledFolders" jsonb, "MaxParentalRating" int, "BlockedTags" jsonb),
  LATERAL (SELECT "Policy" IS NULL OR "IsDisabled" IS TRUE AS is_shut_out) own
  WHERE known.server_id = server
  ON CONFLICT (server_id, user_id) DO UPDATE
  -- An admin may have made someone private, which only leaving the shut-out state undoes.
  SET (name, libraries, max_rating, blocked_tags, private) = (
    excluded.name, excluded.libraries, excluded.max_rating, excluded.blocked_tags,
    excluded.private OR old.private AND old.libraries IS DISTINCT FROM '{}')
  WHERE (old.name, old.libraries, old.max_rating, old.blocked_tags, old.private OR excluded.private)
    IS DISTINCT FROM (excluded.name, excluded.libraries, excluded.max_rating, excluded.blocked_tags, old.private);
$$;

CREATE OR REPLACE FUNCTION taste_jellyfin.store_items(server int, library text, items jsonb) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO taste.items AS old (
    server_id, item_id, type, name, library_id, series_id, season_number, episode_number, runtime_seconds, production_year,
    genres, tags, people, overview, official_rating, community_rating, provider_ids, added_at)
  SELECT DISTINCT ON ("Id") server, "Id", "Type", coalesce("Name", ''), library, nullif("SeriesId", "Id"),
         CASE WHEN "Type" = 'Episode' AND "ParentIndexNumber" >= 0 THEN "ParentIndexNumber" END,
         CASE WHEN "Type" = 'Episode' AND "IndexNumber" >= 0 THEN "IndexNumber" END,
         CASE WHEN "Type" <> 'Series' AND "RunTimeTicks" BETWEEN 1 AND 2e16 THEN "RunTimeTicks" / 1e7 END, "ProductionYear",
         taste_jellyfin.labels("Genres"), taste_jellyfin.labels("Tags"), (taste_jellyfin.labels(
           jsonb_path_query_array("People", '$[*] ? (@.Type == "Director").Name')
           || jsonb_path_query_array("People", '$[*] ? (@.Type == "Actor").Name')))[:20],
         "Overview", coalesce(nullif("CustomRating", ''), "OfficialRating"), "CommunityRating", "ProviderIds",
         coalesce("DateCreated", 'epoch')
  FROM jsonb_to_recordset(items) i (
    "Id" text, "Type" text, "Name" text, "SeriesId" text, "ParentIndexNumber" int, "IndexNumber" int,
    "RunTimeTicks" numeric, "ProductionYear" int, "Genres" jsonb, "Tags" jsonb, "People" jsonb, "Overview" text,
    "CustomRating" text, "OfficialRating" text, "CommunityRating" float8, "ProviderIds" jsonb, "DateCreated" timestamptz)
  ON CONFLICT (server_id, item_id) DO UPDATE
  SET (type, name, library_id, series_id, season_number, episode_number, runtime_seconds, production_year, genres, tags,
       people, overview, official_rating, community_rating, provider_ids, added_at, deleted_at)
    = (excluded.type, excluded.name, excluded.library_id, excluded.series_id, excluded.season_number,
       excluded.episode_number, excluded.runtime_seconds, excluded.production_year, excluded.genres, excluded.tags,
       excluded.people, excluded.overview, excluded.official_rating, excluded.community_rating, excluded.provider_ids,
       excluded.added_at, NULL)
  WHERE to_jsonb(old) - '{embedding,metadata,owned}'::text[] <> to_jsonb(excluded) - '{embedding,metadata,owned}'::text[]
$$;

-- Jellyfin keeps only an item's latest date and position. We keep a play for each time that it was finished, and one
-- for the viewing that is under way. `keeps_played` is for versions in which starting again leaves Played set.
CREATE OR REPLACE FUNCTION taste_jellyfin.store_plays(server int, viewer text, items jsonb, keeps_played boolean)
RETURNS void
LANGUAGE sql AS $$
  WITH told AS (
    SELECT DISTINCT ON ("Id") "Id" AS item, format('jellyfin:%s:%s:', viewer, "Id") AS prefix, "Played" IS TRUE AS is_played,
           nullif(least(greatest("PlaybackPositionTicks" / 1e7, 0), 1e9)::int, 0) AS position,
           coalesce("LastPlayedDate", 'epoch') AS moment
    FROM jsonb_to_recordset(items) i ("Id" text, "UserData" jsonb),
         jsonb_to_record("UserData") d ("Played" boolean, "PlaybackPositionTicks" numeric, "LastPlayedDate" timestamptz)
  ), compared AS (
    SELECT * FROM told, LATERAL (
      SELECT max(ended_at) FILTER (WHERE played_seconds IS NULL) AS finished_at,
             bool_or(session_id = prefix || 'begun') AS was_begun
      FROM taste.sessions WHERE server_id = server AND item_id = item AND starts_with(session_id, prefix)) held
  ), ended AS (
    DELETE FROM taste.sessions USING compared
    WHERE server_id = server AND session_id = prefix || 'begun' AND is_played AND position IS NULL
  )
  INSERT INTO taste.sessions AS old (server_id, session_id, user_id, item_id, played_seconds, ended_at)
  SELECT server, prefix || extract(epoch FROM moment), viewer, item, NULL, moment FROM compared
  WHERE is_played AND (finished_at IS NULL OR position IS NULL AND moment > finished_at AND (was_begun OR NOT keeps_played))
  UNION ALL
  SELECT server, prefix || 'begun', viewer, item, position, moment FROM compared WHERE position IS NOT NULL
  ON CONFLICT (server_id, session_id) DO UPDATE SET (played_seconds, ended_at) = (excluded.played_seconds, excluded.ended_at)
  WHERE (old.played_seconds, old.ended_at) IS DISTINCT FROM (excluded.played_seconds, excluded.ended_at)
$$;

-- A favourite is a like, unless the person has said something else of the title.
CREATE OR REPLACE FUNCTION taste_jellyfin.store_favourites(server int, viewer text, item_ids text[]) RETURNS void
LANGUAGE sql AS $$
  DELETE FROM taste.feedback f USING taste_jellyfin.users u
  WHERE (f.server_id, f.user_id, f.kind) = (server, viewer, 'like') AND (u.server_id, u.user_id) = (server, viewer)
    AND item_id = ANY (favourites) AND item_id <> ALL (item_ids);
  INSERT INTO taste.feedback (server_id, user_id, item_id, kind) SELECT server, viewer, unnest(item_ids), 'like'
  ON CONFLICT DO NOTHING;
  UPDATE taste_jellyfin.users SET favourites = item_ids WHERE server_id = server AND user_id = viewer AND favourites <> item_ids;
$$;

-- A page of someone's list, with what stands for each title in a playlist: a film itself, or a series' first episode.
CREATE OR REPLACE FUNCTION taste_jellyfin.picks(server int, viewer text, item_type text, length int, skip int)
RETURNS TABLE (title text, name text, entry text)
LANGUAGE sql STABLE AS $$
  SELECT r.item_id, r.name, CASE WHEN item_type = 'Movie' THEN r.item_id ELSE (
           SELECT item_id FROM taste.items WHERE server_id = server AND series_id = r.item_id AND deleted_at IS NULL
           ORDER BY nullif(season_number, 0), episode_number, added_at, item_id LIMIT 1) END
  FROM taste.recommend(viewer, server, item_type, length, skip) r ORDER BY rank
$$;
