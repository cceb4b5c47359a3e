-- The user's profile at this moment: the stored one, that plus the titles played since, or else summed anew.
CREATE OR REPLACE FUNCTION taste._profile(request taste._request) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stored taste._profiles;
  v_sums taste._profiles;
  v_history taste._watched[] := request.history;
BEGIN
  IF v_history = '{}' THEN
    RETURN NULL;
  END IF;
  SELECT * INTO v_stored FROM taste._usable_profiles(request.server_id, request.space)
  WHERE user_id = request.user_id AND request.new_titles IS NOT NULL AND coalesce(valid_until > taste._today(), true);
  IF FOUND THEN
    v_history := v_history[:request.new_titles];
  END IF;
  IF v_history <> '{}' THEN
    SELECT * INTO v_sums
    FROM taste._sum_profiles(request.server_id, request.space, ARRAY[('', v_history)::taste._viewing], request.config);
  END IF;

  v_sums.as_of := taste._today();
  v_sums.fading := taste._plus(v_sums.fading, taste._faded(v_stored, request.config));
  v_sums.lasting := taste._plus(v_sums.lasting, v_stored.lasting);
  v_sums.item_count := coalesce(v_sums.item_count, 0) + coalesce(v_stored.item_count, 0);
  v_sums.has_positive := v_sums.has_positive OR v_stored.has_positive;
  RETURN taste._unit_profile(v_sums, request.config);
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
  FROM taste._usable_profiles(server, v_space) p, taste._unit_profile(p, v_config) unit WHERE unit IS NOT NULL;
END $$;
