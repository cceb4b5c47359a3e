-- The user's profile at this moment: the stored one, corrected for the titles played since, or else summed anew.
CREATE OR REPLACE FUNCTION _taste.profile(request _taste.request) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_profile vector;
BEGIN
  WITH stored AS MATERIALIZED (
    -- An outdated row may have been the only positive one.
    SELECT item_count, has_positive AND request.outdated = '{}' AS has_positive,
           _taste.faded(fading, as_of, request.config) AS fading, lasting
    FROM _taste.usable_profiles(request.server_id, request.space)
    WHERE user_id = request.user_id AND request.reread IS NOT NULL AND coalesce(valid_until > _taste.today(), true)
  ), corrections AS (
    SELECT sign, weight, fades, _taste.weighted(embedding, sign * weight) AS term
    FROM _taste.weigh(request.reread || request.outdated, request.config) w,
         LATERAL (SELECT CASE WHEN place <= cardinality(request.reread) THEN 1 ELSE -1 END AS sign) own,
         _taste.live_vector(request.server_id, (request.space).builtin, w.item_id)
    WHERE embedding IS NOT NULL OFFSET 0 -- worked out once, not once for each use
  )
  SELECT _taste.unit_profile(sum(item_count), bool_or(has_positive), sum(fading), sum(lasting), request.config)
  INTO v_profile
  FROM (TABLE stored UNION ALL
        SELECT sign, sign > 0 AND weight > 0, CASE WHEN fades THEN term END, CASE WHEN NOT fades THEN term END
        FROM corrections WHERE EXISTS (TABLE stored)) terms;
  IF v_profile IS NULL THEN
    SELECT _taste.unit_profile(item_count, has_positive, fading, lasting, request.config) INTO v_profile
    FROM _taste.sum_profiles(
      request.server_id, request.space, ARRAY[(request.user_id, request.history)::_taste.viewing], request.config);
  END IF;
  RETURN v_profile;
END $$;

-- The stored profiles that are of the server's present vectors.
CREATE OR REPLACE FUNCTION _taste.usable_profiles(server int, space _taste.space) RETURNS SETOF _taste.profiles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.profiles p WHERE server_id = server AND generation = (space).generation AND (
    SELECT true FROM _taste.user_marks m
    WHERE m.server_id = server AND m.user_id = p.user_id AND m.voids_profile LIMIT 1) IS NULL
$$;

CREATE OR REPLACE FUNCTION _taste.stored_profiles(server int)
RETURNS TABLE (user_id text, embedding vector, item_count int, calculated_at timestamptz)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_config jsonb := _taste.config(server);
  v_space _taste.space := _taste.current_space(server);
BEGIN
  RETURN QUERY
  SELECT p.user_id, unit, p.item_count, p.calculated_at
  FROM _taste.usable_profiles(server, v_space) p,
       _taste.unit_profile(p.item_count, has_positive, _taste.faded(fading, as_of, v_config), lasting, v_config) unit
  WHERE unit IS NOT NULL;
END $$;
