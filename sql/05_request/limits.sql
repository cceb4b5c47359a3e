-- A user's limits live in their row of taste.users, and every list reads them here.

-- Whether an add-on has seen a change to the user's limits that it could not copy at once.
CREATE OR REPLACE FUNCTION _taste.stale_sources(viewer text) RETURNS SETOF int
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT source FROM _taste.stale_limits WHERE user_id IN (viewer, '')
$$;

-- The user's row as it will be once that change has been copied.
CREATE OR REPLACE FUNCTION _taste.coming_user_row(server int, viewer text) RETURNS SETOF taste.users
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 1 AS $$
DECLARE
  v_function text;
BEGIN
  FOR v_function IN SELECT user_row FROM _taste.addon_steps WHERE user_row IS NOT NULL ORDER BY name LOOP
    RETURN QUERY EXECUTE format('SELECT * FROM _taste.%I($1, $2)', v_function) USING server, viewer;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.limits(server int, viewer text)
RETURNS TABLE (method text, language text, libraries text[], max_age int, also_rated text[], blocked_tags text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT method, language, CASE WHEN '*' = ANY (blocked_tags) THEN '{}' ELSE libraries END, max_age, also_rated,
         nullif(ARRAY(SELECT _taste.tag_key(unnest(_taste.with_synonyms(blocked_tags)))), '{}')
  FROM (SELECT * FROM _taste.coming_user_row(server, viewer) WHERE EXISTS (SELECT FROM _taste.stale_sources(viewer))
        UNION ALL
        SELECT * FROM _taste.user_row(server, viewer)
        LIMIT 1) own,
       _taste.rating_limit(max_rating)
$$;

CALL _taste.declare_table('_taste.stale_limits', 'local');
