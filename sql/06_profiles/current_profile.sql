-- The sums of some titles. All NULL if none of them has a vector.
CREATE OR REPLACE FUNCTION taste._sum_profile(scope taste._scope, history taste._watched[]) RETURNS taste._profiles
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    SELECT p FROM taste._sum_profiles(scope.server_id, scope.space, ARRAY[('', history)::taste._viewing],
                                      scope.config) p);
END $$;

CREATE OR REPLACE FUNCTION taste._add_sums(stored taste._profiles, added taste._profiles, config jsonb)
RETURNS taste._profiles
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF added.item_count IS NULL THEN
    RETURN stored;
  END IF;
  added.fading := taste._plus(added.fading, taste._faded(stored, config));
  added.lasting := taste._plus(added.lasting, stored.lasting);
  added.item_count := added.item_count + stored.item_count;
  added.has_positive := added.has_positive OR stored.has_positive;
  RETURN added;
END $$;

-- The asker's profile at this moment: the stored one, that plus the titles played since, or else summed anew.
CREATE OR REPLACE FUNCTION taste._profile(scope taste._scope, asker taste._asker) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stored record;
  v_new int;
BEGIN
  IF asker.history = '{}' THEN
    RETURN NULL;
  END IF;
  SELECT profile, history INTO v_stored
  FROM taste._stored(scope) WHERE user_id = asker.user_id AND asker.is_whole AND sums_hold;
  IF FOUND AND asker.is_stored THEN
    RETURN taste._unit_profile(v_stored.profile, scope.config);
  END IF;

  v_new := cardinality(asker.history) - cardinality(v_stored.history);
  IF v_new > 0 AND asker.history[v_new + 1:] = v_stored.history THEN
    RETURN taste._unit_profile(
      taste._add_sums(v_stored.profile, taste._sum_profile(scope, asker.history[:v_new]), scope.config), scope.config);
  END IF;
  RETURN taste._unit_profile(taste._sum_profile(scope, asker.history), scope.config);
END $$;

-- The stored profiles that still belong to the server's space.
CREATE OR REPLACE FUNCTION taste._stored_profiles(server int)
RETURNS TABLE (user_id text, embedding vector, item_count int, calculated_at timestamptz)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_scope taste._scope := taste._scope_of(server);
BEGIN
  RETURN QUERY
  SELECT s.user_id, unit, (s.profile).item_count, (s.profile).calculated_at
  FROM taste._stored(v_scope) s, taste._unit_profile(s.profile, v_scope.config) unit
  WHERE s.vectors_hold AND unit IS NOT NULL;
END $$;
