-- One list of ids from Jellystat's settings. Their row also holds its secrets, so it is read by column and not watched.
CREATE OR REPLACE FUNCTION _taste.jellystat_setting_sql(host_schema text, setting text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT CASE WHEN EXISTS (
    SELECT FROM pg_attribute WHERE attrelid = to_regclass(format('%I.app_config', host_schema)) AND attname = 'settings'
      AND has_column_privilege(attrelid, attnum, 'SELECT'))
    THEN format($query$SELECT jsonb_path_query(settings::jsonb, '$.%s[*] ? (@ != null)') #>> '{}'
                       FROM {schema}.app_config$query$, setting)
    ELSE 'SELECT NULL::text WHERE false' END
$$;

CREATE OR REPLACE FUNCTION _taste.declare_jellystat(host_schema text, server int) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  -- A live play names the series and the episode. An imported one names the episode, until a sync points it at the
  -- series, and its "EpisodeId" may be the id of the episode's row.
  v_played_item constant text := $query$
    CASE WHEN NOT coalesce(imported, false) THEN coalesce(a."EpisodeId", "NowPlayingItemId")
         WHEN NOT EXISTS (SELECT FROM {schema}.jf_library_items i WHERE i."Id" = "NowPlayingItemId")
           THEN "NowPlayingItemId"
         ELSE coalesce((SELECT e."EpisodeId" FROM {schema}.jf_library_episodes e WHERE e."Id" = a."EpisodeId"),
                       a."EpisodeId", "NowPlayingItemId") END$query$;
BEGIN
  -- The app archives an excluded library, and not its items.
  PERFORM _taste.declare_preset('Jellystat servers', 'servers', host_schema, format($query$
    SELECT %s AS server_id,
           ARRAY(SELECT "Id" FROM {schema}.jf_libraries WHERE archived UNION (%s) ORDER BY 1) AS excluded_libraries
  $query$, server, _taste.jellystat_setting_sql(host_schema, 'ExcludedLibraries')),
  jsonb_build_object('jf_libraries', 'SELECT ' || server));
  PERFORM _taste.require_free_servers('Jellystat', ARRAY[server]);

  -- The app may delete an excluded user's row, and keep their plays.
  PERFORM _taste.declare_preset('Jellystat users', 'users', host_schema, format($query$
    SELECT %s AS server_id, "Id" AS user_id, "Name" AS name, excluded."Id" IS NOT NULL AS private
    FROM {schema}.jf_users FULL JOIN (SELECT DISTINCT * FROM (%s) ids ("Id")) excluded USING ("Id")
  $query$, server, _taste.jellystat_setting_sql(host_schema, 'ExcludedUsers')), '{"jf_users": "Id"}');

  PERFORM _taste.declare_preset('Jellystat titles', 'items', host_schema, format($query$
    SELECT %s AS server_id, "Id" AS item_id, "Type" AS type, "Name" AS name, "ParentId" AS library_id,
           "ProductionYear" AS production_year, "CommunityRating" AS community_rating,
           CASE WHEN "RunTimeTicks" BETWEEN 1 AND 2e16 THEN "RunTimeTicks" / 10000000 END AS runtime_seconds,
           CASE jsonb_typeof("Genres") WHEN 'array' THEN ARRAY(SELECT jsonb_array_elements_text("Genres"))
           END AS genres,
           "DateCreated" AS added_at, CASE WHEN archived THEN coalesce("DateCreated", 'epoch') END AS deleted_at
    FROM {schema}.jf_library_items WHERE "Type" IN ('Movie', 'Series')
  $query$, server), '{"jf_library_items": "Id"}');

  -- An episode that moved to another season has two rows.
  PERFORM _taste.declare_preset('Jellystat episodes', 'items', host_schema, format($query$
    SELECT DISTINCT ON ("EpisodeId") %s AS server_id, "EpisodeId" AS item_id, 'Episode' AS type,
           coalesce("Name", '') AS name, "SeriesId" AS series_id, %s AS season_number, %s AS episode_number,
           CASE WHEN "RunTimeTicks" BETWEEN 1 AND 2e16 THEN "RunTimeTicks" / 10000000 END AS runtime_seconds,
           "DateCreated" AS added_at, CASE WHEN archived THEN coalesce("DateCreated", 'epoch') END AS deleted_at
    FROM {schema}.jf_library_episodes ORDER BY "EpisodeId", archived IS TRUE, "Id"
  $query$, server, _taste.optional_number(host_schema, 'jf_library_episodes', 'ParentIndexNumber'),
  _taste.optional_number(host_schema, 'jf_library_episodes', 'IndexNumber')), '{"jf_library_episodes": "EpisodeId"}');

  -- A purged episode still ties its plays to their series. The follow above wins for as long as it has the episode.
  PERFORM _taste.declare_preset('Jellystat played episodes', 'items', host_schema, format($query$
    SELECT %s AS server_id, item AS item_id, 'Episode' AS type, '' AS name, timestamptz 'epoch' AS deleted_at,
           min("NowPlayingItemId") FILTER (WHERE "NowPlayingItemId" <> item) AS series_id
    FROM {schema}.jf_playback_activity a, LATERAL (SELECT %s AS item) own
    WHERE "EpisodeId" IS NOT NULL AND item IS NOT NULL GROUP BY item
  $query$, server, v_played_item), NULL, keep => '{series_id}');

  -- An imported play is dated by its start.
  PERFORM _taste.declare_preset('Jellystat sessions', 'sessions', host_schema, format($query$
    SELECT %s AS server_id, "Id" AS session_id, "UserId" AS user_id, %s AS item_id, seconds AS played_seconds,
           "ActivityDateInserted" + CASE WHEN imported THEN seconds ELSE 0 END * interval '1 second' AS ended_at
    FROM {schema}.jf_playback_activity a, least(greatest("PlaybackDuration", 0), 1e9::int) seconds
    WHERE "UserId" IS NOT NULL
  $query$, server, v_played_item), '{"jf_playback_activity": "Id"}');
END $$;

CREATE OR REPLACE PROCEDURE taste.attach_jellystat(schema text DEFAULT 'public', server_id int DEFAULT 1)
LANGUAGE plpgsql AS $$
DECLARE
  v_commits boolean;
BEGIN
  CALL _taste.check_commit(v_commits);
  PERFORM _taste.declare_jellystat(coalesce(attach_jellystat.schema, 'public'), coalesce(server_id, 1));
  CALL taste.refresh();
  PERFORM _taste.report_preset('Jellystat');
END $$;
COMMENT ON PROCEDURE taste.attach_jellystat IS
  'Copies a Jellystat schema''s catalogue and plays to a server, follows its writes from then on, and refreshes.';

CREATE OR REPLACE FUNCTION taste.detach_jellystat() RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT _taste.detach('Jellystat')
$$;
COMMENT ON FUNCTION taste.detach_jellystat IS
  'Stops following Jellystat, and removes every trigger from its tables. What was copied stays.';
