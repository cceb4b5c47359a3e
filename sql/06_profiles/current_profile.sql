-- The user's profile at this moment: the stored one, that plus the titles played since, or else summed anew.
CREATE OR REPLACE FUNCTION taste._profile(request taste._request) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    WITH summed AS MATERIALIZED (
      SELECT item_count, has_positive, taste._faded(fading, as_of, request.config) AS fading, lasting,
             request.history[:request.new_titles] AS since
      FROM taste._usable_profiles(request.server_id, request.space)
      WHERE user_id = request.user_id AND request.new_titles IS NOT NULL
        AND coalesce(valid_until > taste._today(), true)
      UNION ALL
      SELECT item_count, has_positive, fading, lasting, NULL FROM taste._sum_profiles(
        request.server_id, request.space, ARRAY[(request.user_id, request.history)::taste._viewing], request.config)
      LIMIT 1
    ), terms AS (
      SELECT item_count, has_positive, fading, lasting FROM summed UNION ALL
      SELECT 1, weight > 0, CASE WHEN fades THEN term END, CASE WHEN NOT fades THEN term END FROM (
        SELECT weight, fades, taste._scaled(embedding, weight / taste._weight_unit()) AS term
        FROM summed, taste._weigh(since, request.config) w,
             taste._live_vector(request.server_id, (request.space).builtin, w.item_id)
        WHERE embedding IS NOT NULL OFFSET 0) titles
    )
    SELECT taste._unit_profile(sum(item_count), bool_or(has_positive), sum(fading), sum(lasting), request.config)
    FROM terms);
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
