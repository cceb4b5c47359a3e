-- Writes everyone's limits to taste.users. Someone whose rights have changed has no library until the server has
-- listed their titles again. Someone who is shut out, or no longer on the server, is private and has none at all.
CREATE OR REPLACE FUNCTION taste_companion.store_people(server int, roster jsonb) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO taste_companion.people (server_id, user_id)
  SELECT server, id FROM jsonb_to_recordset(roster) r (id text)
  ON CONFLICT DO NOTHING;

  WITH told AS (
    SELECT p.user_id, r.name, r.rights, r.limits, r."isShutOut" IS NOT FALSE AS is_shut_out,
           r."seesEveryLibrary" IS TRUE AS sees_every_library, r."hasOwnRules" IS TRUE AS has_own_rules,
           r.rights IS DISTINCT FROM p.rights AS has_new_rights, p.made_private,
           taste.forgotten_at(p.user_id, server) IS NOT NULL AS was_erased
    FROM taste_companion.people p
    LEFT JOIN jsonb_to_recordset(roster) r (
      id text, name text, rights text, limits jsonb,
      "isShutOut" boolean, "seesEveryLibrary" boolean, "hasOwnRules" boolean) ON r.id = p.user_id
    WHERE p.server_id = server
  ), wanted AS (
    SELECT t.user_id, CASE WHEN NOT was_erased THEN t.name END AS name,
           CASE WHEN is_shut_out THEN '{}' WHEN sees_every_library THEN NULL WHEN has_new_rights THEN '{}'
                ELSE coalesce(u.libraries, '{}') END AS libraries,
           CASE WHEN limits IS NULL THEN u.max_rating ELSE limits ->> 'max_rating' END AS max_rating,
           CASE WHEN limits IS NULL THEN u.blocked_tags
                ELSE taste_companion.labels(limits -> 'blocked_tags') END AS blocked_tags,
           is_shut_out OR u.private IS TRUE AND NOT made_private AS private,
           is_shut_out AND (made_private OR u.private IS NOT TRUE) AS made_private,
           was_erased AND u.user_id IS NULL AS has_lost_row
    FROM told t LEFT JOIN taste.users u ON (u.server_id, u.user_id) = (server, t.user_id)
  ), noted AS (
    UPDATE taste_companion.people p
    SET (rights, is_shut_out, sees_every_library, has_own_rules, made_private, listed_at)
      = (t.rights, t.is_shut_out, t.sees_every_library, t.has_own_rules, w.made_private,
         CASE WHEN NOT t.has_new_rights THEN p.listed_at END)
    FROM told t JOIN wanted w USING (user_id)
    WHERE (p.server_id, p.user_id) = (server, t.user_id)
  )
  INSERT INTO taste.users AS old (server_id, user_id, name, libraries, max_rating, blocked_tags, private)
  SELECT server, user_id, name, libraries, max_rating, coalesce(blocked_tags, '{}'), private FROM wanted
  -- An erased person gets a row again only if a limit needs one.
  WHERE NOT has_lost_row OR libraries IS NOT NULL OR max_rating IS NOT NULL OR blocked_tags <> '{}'
  ON CONFLICT (server_id, user_id) DO UPDATE
  SET (name, libraries, max_rating, blocked_tags, private)
    = (excluded.name, excluded.libraries, excluded.max_rating, excluded.blocked_tags, excluded.private)
  WHERE (old.name, old.libraries, old.max_rating, old.blocked_tags, old.private)
    IS DISTINCT FROM (excluded.name, excluded.libraries, excluded.max_rating, excluded.blocked_tags, excluded.private);
$$;

-- Takes the server's word on which titles a person may see: on all of them, or on those that were pending.
CREATE OR REPLACE FUNCTION taste_companion.store_visible(server int, viewer text, visible text[], is_all boolean)
RETURNS void
LANGUAGE sql AS $$
  DELETE FROM taste_companion.barred
  WHERE (server_id, user_id) = (server, viewer) AND (is_all OR item_id = ANY (visible));

  UPDATE taste_companion.barred SET is_pending = false WHERE (server_id, user_id) = (server, viewer) AND is_pending;

  INSERT INTO taste_companion.barred (server_id, user_id, item_id, is_pending)
  SELECT server, viewer, item_id, false FROM (
    SELECT item_id FROM taste_companion.items WHERE is_all AND server_id = server AND holds = 'titles'
    EXCEPT SELECT unnest(visible)) unlisted;

  UPDATE taste_companion.people p
  SET cursor = s.cursor, listed_at = CASE WHEN is_all THEN now() ELSE listed_at END
  FROM taste_companion.servers s
  WHERE (p.server_id, p.user_id, s.server_id) = (server, viewer, server);
$$;

-- Turns what the server lists for each person into library ids, so that taste.users holds every limit. A title has
-- one library_id, so one that two libraries share gets both of their ids, as 'a+b'. Where people are limited by rules
-- that taste.users has no column for, the titles that the same of them may see also get a suffix in common. A person's
-- libraries are then those of the titles that the server lists for them.
CREATE OR REPLACE FUNCTION taste_companion.settle_libraries(server int) RETURNS void
LANGUAGE sql
-- These join whole tables, which may have been filled since they were last analysed.
SET enable_nestloop = off SET jit = off AS $$
  WITH titles AS (
    SELECT item_id, string_agg(library_id, '+' ORDER BY library_id) AS libraries,
           min(library_id) FILTER (
             WHERE library_id IN (SELECT unnest(excluded_libraries) FROM taste.servers WHERE server_id = server)) AS excluded
    FROM taste_companion.items WHERE server_id = server AND holds = 'titles' GROUP BY item_id
  ), audiences AS (
    SELECT item_id, left(md5(string_agg(user_id, ' ' ORDER BY user_id)), 12) AS suffix
    FROM (SELECT item_id, unnest(ARRAY(
            SELECT user_id FROM taste_companion.people
            WHERE server_id = server AND has_own_rules AND listed_at IS NOT NULL AND NOT is_shut_out)) AS user_id
          FROM titles
          EXCEPT SELECT item_id, user_id FROM taste_companion.barred WHERE server_id = server) visible
    GROUP BY item_id
  ), wanted AS (
    SELECT item_id, coalesce(excluded, concat_ws('/', libraries, suffix)) AS library_id
    FROM titles LEFT JOIN audiences USING (item_id)
  )
  UPDATE taste.items i SET library_id = w.library_id FROM wanted w
  WHERE (i.server_id, i.item_id) = (server, w.item_id) AND i.library_id IS DISTINCT FROM w.library_id;

  WITH titles AS MATERIALIZED (
    SELECT item_id, i.library_id FROM taste.items i JOIN taste_companion.items c USING (server_id, item_id)
    WHERE server_id = server AND holds = 'titles'
      AND i.library_id NOT IN (SELECT unnest(excluded_libraries) FROM taste.servers WHERE server_id = server)
  ), wanted AS MATERIALIZED (
    SELECT user_id, ARRAY(
      SELECT DISTINCT library_id FROM titles t WHERE listed_at IS NOT NULL AND NOT EXISTS (
        SELECT FROM taste_companion.barred b WHERE (b.server_id, b.user_id, b.item_id) = (server, p.user_id, t.item_id))
      ORDER BY library_id) AS libraries
    FROM taste_companion.people p WHERE server_id = server AND NOT is_shut_out AND NOT sees_every_library
  )
  UPDATE taste.users u SET libraries = w.libraries FROM wanted w
  WHERE (u.server_id, u.user_id) = (server, w.user_id) AND u.libraries IS DISTINCT FROM w.libraries;
$$;
