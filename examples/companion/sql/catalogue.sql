CREATE OR REPLACE FUNCTION taste_companion.labels(list jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT ARRAY(SELECT left(label #>> '{}', 400) FROM jsonb_path_query(list, '$[*] ? (@.type() == "string")') label)
$$;

-- NULL for a number that is negative, or too large to be meant.
CREATE OR REPLACE FUNCTION taste_companion.whole(number numeric) RETURNS int
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN number BETWEEN 0 AND 2e9 THEN number::int END;

-- Notes that a library lists these items.
CREATE OR REPLACE FUNCTION taste_companion.list_items(server int, library text, part text, items jsonb) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO taste_companion.items AS old (server_id, item_id, library_id, holds, work_ids)
  SELECT DISTINCT ON (item_id) server, item_id, library, part, CASE WHEN part = 'titles' THEN (
           SELECT array_agg(concat_ws(':', type, lower(key), left(value, 100)) ORDER BY key)
           FROM jsonb_each_text(provider_ids)
           WHERE lower(key) IN ('imdb', 'tmdb', 'tvdb', 'plex') AND value ~ '[1-9]') END
  FROM jsonb_to_recordset(items) i (item_id text, type text, provider_ids jsonb)
  ON CONFLICT (server_id, item_id, library_id) DO UPDATE SET work_ids = excluded.work_ids
  WHERE old.work_ids IS DISTINCT FROM excluded.work_ids
$$;

-- Writes a page of items. Nobody is offered a new or edited title until the server has listed it for them: among their
-- edited titles if it came as an edit, and otherwise among all of them.
CREATE OR REPLACE FUNCTION taste_companion.store_items(server int, library text, items jsonb, is_edit boolean)
RETURNS void
LANGUAGE sql AS $$
  WITH written AS (
    INSERT INTO taste.items AS old (
      server_id, item_id, type, name, library_id, series_id, season_number, episode_number, runtime_seconds,
      production_year, genres, tags, people, overview, official_rating, community_rating, provider_ids, added_at)
    SELECT DISTINCT ON (item_id) server, item_id, type, coalesce(name, ''), library, nullif(series_id, item_id),
           taste_companion.whole(season_number), taste_companion.whole(episode_number),
           nullif(taste_companion.whole(runtime_seconds), 0), taste_companion.whole(production_year),
           taste_companion.labels(genres), taste_companion.labels(tags), (taste_companion.labels(people))[:20],
           overview, left(official_rating, 25), community_rating, provider_ids, coalesce(added_at, 'epoch')
    FROM jsonb_to_recordset(items) i (
      item_id text, type text, name text, series_id text, season_number numeric, episode_number numeric,
      runtime_seconds numeric, production_year numeric, genres jsonb, tags jsonb, people jsonb, overview text,
      official_rating text, community_rating float8, provider_ids jsonb, added_at timestamptz)
    -- The library of an item that is already there is left to settle_libraries.
    ON CONFLICT (server_id, item_id) DO UPDATE
    SET (type, name, series_id, season_number, episode_number, runtime_seconds, production_year, genres, tags, people,
         overview, official_rating, community_rating, provider_ids, added_at, deleted_at)
      = (excluded.type, excluded.name, excluded.series_id, excluded.season_number, excluded.episode_number,
         excluded.runtime_seconds, excluded.production_year, excluded.genres, excluded.tags, excluded.people,
         excluded.overview, excluded.official_rating, excluded.community_rating, excluded.provider_ids,
         excluded.added_at, NULL)
    WHERE (old.type, old.name, old.series_id, old.season_number, old.episode_number, old.runtime_seconds,
           old.production_year, old.genres, old.tags, old.people, old.overview, old.official_rating,
           old.community_rating, old.provider_ids, old.added_at, old.deleted_at)
      IS DISTINCT FROM
          (excluded.type, excluded.name, excluded.series_id, excluded.season_number, excluded.episode_number,
           excluded.runtime_seconds, excluded.production_year, excluded.genres, excluded.tags, excluded.people,
           excluded.overview, excluded.official_rating, excluded.community_rating, excluded.provider_ids,
           excluded.added_at, NULL)
    RETURNING item_id, type
  ), titles AS (
    SELECT item_id FROM written WHERE type <> 'Episode'
  ), pending AS (
    INSERT INTO taste_companion.barred (server_id, user_id, item_id, is_pending)
    SELECT server, user_id, item_id, true FROM titles, taste_companion.people
    WHERE is_edit AND server_id = server AND listed_at IS NOT NULL
    ON CONFLICT (server_id, user_id, item_id) DO UPDATE SET is_pending = true
  )
  UPDATE taste_companion.people SET listed_at = NULL
  WHERE NOT is_edit AND server_id = server AND listed_at IS NOT NULL AND EXISTS (SELECT FROM titles)
$$;

-- Makes our parts those of the chosen libraries. The items of any other are no longer listed.
CREATE OR REPLACE FUNCTION taste_companion.store_parts(server int, chosen jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM taste_companion.parts
  WHERE server_id = server
    AND NOT chosen @> jsonb_build_array(jsonb_build_object('library', library_id, 'holds', holds));
  IF FOUND THEN
    DELETE FROM taste_companion.items i WHERE server_id = server AND NOT EXISTS (
      SELECT FROM taste_companion.parts p WHERE (p.server_id, p.library_id, p.holds) = (server, i.library_id, i.holds));
    PERFORM taste_companion.delete_unlisted(server);
  END IF;

  INSERT INTO taste_companion.parts AS old (server_id, library_id, holds, setup)
  SELECT server, library, holds, md5(setup::text)
  FROM jsonb_to_recordset(chosen) p (library text, holds text, setup jsonb)
  ON CONFLICT (server_id, library_id, holds) DO UPDATE SET setup = excluded.setup, needs_count = true
  WHERE old.setup IS DISTINCT FROM excluded.setup;
  IF FOUND THEN
    UPDATE taste_companion.people SET listed_at = NULL, viewing_read_at = NULL WHERE server_id = server;
  END IF;
END $$;

-- Marks as deleted the items that no library lists. It waits until every part has been read once.
CREATE OR REPLACE FUNCTION taste_companion.delete_unlisted(server int) RETURNS void
LANGUAGE sql AS $$
  UPDATE taste.items SET deleted_at = now()
  WHERE server_id = server AND NOT EXISTS (SELECT FROM taste_companion.parts WHERE server_id = server AND read_at IS NULL)
    AND item_id = ANY (ARRAY(
      SELECT item_id FROM taste.items WHERE server_id = server AND deleted_at IS NULL AND owned IS NOT FALSE
      EXCEPT SELECT item_id FROM taste_companion.items WHERE server_id = server))
$$;

-- Compares a part with every id that the server has for it. Drops what is gone, and returns what we lack.
CREATE OR REPLACE FUNCTION taste_companion.keep_only(server int, library text, part text, ids text[])
RETURNS TABLE (item_id text)
LANGUAGE sql AS $$
  DELETE FROM taste_companion.items
  WHERE (server_id, library_id) = (server, library) AND item_id = ANY (ARRAY(
    SELECT item_id FROM taste_companion.items WHERE (server_id, library_id, holds) = (server, library, part)
    EXCEPT SELECT unnest(ids)));
  SELECT taste_companion.delete_unlisted(server);
  SELECT unnest(ids)
  EXCEPT SELECT item_id FROM taste_companion.items WHERE (server_id, library_id, holds) = (server, library, part);
$$;
