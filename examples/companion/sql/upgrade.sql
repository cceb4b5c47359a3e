-- Takes over what the Jellyfin companion of release 0.4 kept in schema taste_jellyfin. The catalogue is read again.
DO $$
BEGIN
  IF to_regclass('taste_jellyfin.playlists') IS NULL THEN
    RETURN;
  END IF;

  INSERT INTO taste_companion.servers (server_id, kind, remote_id, pack_source)
  SELECT server_id, 'jellyfin', jellyfin_id, pack_source FROM taste_jellyfin.servers
  ON CONFLICT DO NOTHING;

  INSERT INTO taste_companion.people (server_id, user_id, is_shut_out, made_private)
  SELECT server_id, user_id, was_shut_out, was_shut_out
  FROM taste_jellyfin.users LEFT JOIN taste.users u USING (server_id, user_id),
       LATERAL (SELECT (u.private AND u.libraries = '{}') IS TRUE AS was_shut_out) own
  ON CONFLICT DO NOTHING;

  -- That release did not read a playlist back, so its entries may name titles that Jellyfin dropped.
  INSERT INTO taste_companion.playlists (server_id, user_id, item_type, playlist_id, entries, is_writing, making)
  SELECT server_id, user_id, item_type, playlist_id, entries, true,
         CASE WHEN others IS NOT NULL THEN jsonb_build_object('others', others) END
  FROM taste_jellyfin.playlists
  ON CONFLICT DO NOTHING;

  UPDATE taste.feedback f SET created_at = taste_companion.signed(created_at) FROM taste_jellyfin.users u
  WHERE (f.server_id, f.user_id, f.kind) = (u.server_id, u.user_id, 'like') AND f.item_id = ANY (u.favourites);

  -- Without CASCADE, so that nothing that an admin built on the schema is dropped with it.
  DROP TABLE taste_jellyfin.servers, taste_jellyfin.users, taste_jellyfin.playlists;
  DROP FUNCTION taste_jellyfin.server_for, taste_jellyfin.labels, taste_jellyfin.store_users, taste_jellyfin.picks,
                taste_jellyfin.store_items, taste_jellyfin.store_plays, taste_jellyfin.store_favourites;
  DROP SCHEMA taste_jellyfin;
END $$;
