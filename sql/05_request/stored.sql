-- What a stored page was judged on, beyond its user. A refresh that finds changed titles starts a new edition.
CREATE OR REPLACE FUNCTION taste._judging_stamp(scope taste._scope, edition int) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hash_array_extended((scope).excluded_libraries || edition::text, 0);

CREATE OR REPLACE FUNCTION taste._curation(server int) RETURNS TABLE (item_id text, boost float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT c.item_id, c.boost FROM taste.curation c WHERE c.server_id = server AND (c.until IS NULL OR c.until > now())
$$;

-- The one place that decides whether what a refresh stored for a user is still good. A caller pays only for the
-- columns that it reads.
--   history_holds  Neither the user's rows nor the settings have changed.
--   played_since   If only plays were added since: their items, so that the stored history can be caught up.
--   vectors_hold   The stored profile is of the server's present vectors, so it may be shown.
--   sums_hold      It is also right for the stored history today, so it may be used, or added to.
--   lists_hold     The order of the stored lists may be used.
--   rows_hold      Nothing that their first pages were judged on has changed, so those may be returned as they are.
CREATE OR REPLACE FUNCTION taste._stored(scope taste._scope)
RETURNS TABLE (user_id text, history taste._watched[], profile taste._profiles,
               history_holds boolean, played_since text[], vectors_hold boolean,
               sums_hold boolean, lists_hold boolean, rows_hold boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT v.user_id, v.history, p, same.settings AND same.items AND same.rows,
         (SELECT array_agg(item) FROM taste._user_marks m, unnest(coalesce(m.played_items, '{NULL}')) item
          WHERE same.settings AND same.items AND m.server_id = v.server_id AND m.user_id = v.user_id
          HAVING count(item) = count(*)),
         same.vectors,
         same.vectors AND same.settings AND coalesce(p.valid_until > taste._today(), true),
         same.settings AND same.items AND same.rows AND same.space AND same.day,
         same.settings AND same.rows AND same.space AND same.day AND same.catalogue
           -- Writes to taste.ratings leave no mark.
           AND (SELECT max_rating FROM taste.users u WHERE u.server_id = v.server_id AND u.user_id = v.user_id) IS NULL
  FROM taste._viewers v
  LEFT JOIN taste._profiles p USING (server_id, user_id),
  LATERAL (
    SELECT v.config_hash = taste._config_hash((scope).config) AS settings,
           (scope).space.generation IS NOT NULL AS space,
           (scope).config -> 'rotation' = '0' OR taste._day(v.listed_at) = taste._today() AS day,
           -- An import that was in flight at the refresh could not mark those who had played its items.
           NOT v.awaits_items OR NOT taste._has_item_marks(v.server_id) AS items,
           (SELECT true FROM taste._user_marks m WHERE m.server_id = v.server_id AND m.user_id = v.user_id LIMIT 1)
             IS NULL AS rows,
           p.generation = (scope).space.generation AND (
             SELECT true FROM taste._user_marks m
             WHERE m.server_id = v.server_id AND m.user_id = v.user_id AND m.voids_profile LIMIT 1) IS NULL AS vectors,
           v.lists_judged_on = (
             SELECT taste._judging_stamp(scope, edition) FROM taste._catalogues c WHERE c.server_id = v.server_id)
           AND NOT taste._has_item_marks(v.server_id)
           AND NOT EXISTS (SELECT FROM taste._curation((scope).server_id)) AS catalogue) same
  WHERE v.server_id = (scope).server_id
$$;
