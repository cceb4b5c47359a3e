-- The user's profile at this moment: the stored one, corrected for the titles played since, or else summed anew.
CREATE OR REPLACE FUNCTION taste._profile(request taste._request) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_profile vector;
BEGIN
  WITH stored AS MATERIALIZED (
    -- An outdated row may have been the only positive one.
    SELECT item_count, has_positive AND request.outdated = '{}' AS has_positive,
           taste._faded(fading, as_of, request.config) AS fading, lasting
    FROM taste._usable_profiles(request.server_id, request.space)
    WHERE user_id = request.user_id AND request.reread IS NOT NULL AND coalesce(valid_until > taste._today(), true)
  ), corrections AS (
    SELECT sign, weight, fades, taste._scaled(embedding, sign * weight / taste._weight_unit()) AS term
    FROM taste._weigh(request.reread || request.outdated, request.config) w,
         LATERAL (SELECT CASE WHEN place <= cardinality(request.reread) THEN 1 ELSE -1 END AS sign) own,
         taste._live_vector(request.server_id, (request.space).builtin, w.item_id)
    WHERE embedding IS NOT NULL OFFSET 0 -- worked out once, not once for each use
  )
  SELECT taste._unit_profile(sum(item_count), bool_or(has_positive), sum(fading), sum(lasting), request.config)
  INTO v_profile
  FROM (TABLE stored UNION ALL
        SELECT sign, sign > 0 AND weight > 0, CASE WHEN fades THEN term END, CASE WHEN NOT fades THEN term END
        FROM corrections WHERE EXISTS (TABLE stored)) terms;
  IF v_profile IS NULL THEN
    SELECT taste._unit_profile(item_count, has_positive, fading, lasting, request.config) INTO v_profile
    FROM taste._sum_profiles(
      request.server_id, request.space, ARRAY[(request.user_id, request.history)::taste._viewing], request.config);
  END IF;
  RETURN v_profile;
END $$;

-- The stored profiles that are of the server's present vectors.
CREATE OR REPLACE FUNCTION taste._usable_profiles(server int, space taste._space) RETURNS SETOF taste._profiles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM taste._profiles p WHERE server_id = server AND generation = (space).generation AND (
    SELECT true FROM taste._user_marks m
    WHERE m.server_id = server AND m.user_id = p.user_id AND m.voids_profile LIMIT 1) IS NULL
$$;

CREATE OR REPLACE FUNCTION taste._stored_profiles(server int)
RETURNS TABLE (user_id text, embedding vector, item_count int, calculated_at timestamptz)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_config jsonb := taste._config(server);
  v_space taste._space := taste._current_space(server);
BEGIN
  RETURN QUERY
  SELECT p.user_id, unit, p.item_count, p.calculated_at
  FROM taste._usable_profiles(server, v_space) p,
       taste._unit_profile(p.item_count, has_positive, taste._faded(fading, as_of, v_config), lasting, v_config) unit
  WHERE unit IS NOT NULL;
END $$;
