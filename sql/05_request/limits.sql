-- A user's row, or else the limits that they had when it was erased, or left the followed app.
CREATE OR REPLACE FUNCTION _taste.limits(server int, viewer text)
RETURNS TABLE (method text, language text, libraries text[], max_age int, also_rated text[], blocked_tags text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT method, language, CASE WHEN '*' = ANY (blocked_tags) THEN '{}' ELSE libraries END, max_age, also_rated,
         nullif(ARRAY(SELECT _taste.tag_key(unnest(blocked_tags))), '{}')
  FROM (SELECT method, language, libraries, max_rating, blocked_tags FROM taste.users
        WHERE server_id = server AND user_id = viewer
        UNION ALL
        SELECT NULL, NULL, libraries, max_rating, blocked_tags FROM _taste.forgotten
        WHERE server_id = server AND user_hash = _taste.user_hash(viewer) LIMIT 1) own,
       _taste.rating_limit(max_rating)
$$;
