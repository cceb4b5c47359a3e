-- The sums of some of the user's titles. All NULL if none of them has a vector.
CREATE OR REPLACE FUNCTION taste._sum_profile(request taste._request, history taste._watched[]) RETURNS taste._profiles
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (SELECT p FROM taste._sum_profiles(request.server_id, request.space, ARRAY[(request.user_id, history)::taste._viewing], request.config) p);
END $$;

-- The user's profile at this moment: the stored one while it holds, or else summed now.
-- `patching` only exchanges the titles whose plays changed, and so misses vectors that arrived since the refresh.
CREATE OR REPLACE FUNCTION taste._profile(request taste._request, patching boolean DEFAULT false) RETURNS vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_sums taste._profiles;
BEGIN
  IF request.profile IS NOT NULL OR request.user_id IS NULL THEN
    RETURN request.profile;
  END IF;
  SELECT * INTO v_sums FROM taste._profiles
  WHERE server_id = request.server_id AND user_id = request.user_id AND generation = (request.space).generation
    AND (valid_until IS NULL OR valid_until > taste._today())
    AND (request.stored = 'current' OR request.stored = 'behind' AND patching AND NOT EXISTS (
      SELECT FROM taste._user_marks m WHERE m.server_id = request.server_id AND m.user_id = request.user_id AND m.voids_profile));
  IF NOT FOUND THEN
    v_sums := taste._sum_profile(request, (taste._with_history(request)).history);
  ELSIF request.stored = 'behind' THEN
    v_sums := taste._patch_profile(request, v_sums);
  END IF;
  RETURN taste._unit_profile(v_sums, request.config);
END $$;

CREATE OR REPLACE FUNCTION taste._patch_profile(request taste._request, sums taste._profiles) RETURNS taste._profiles
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_stored taste._watched[] := (SELECT history FROM taste._viewers WHERE server_id = request.server_id AND user_id = request.user_id);
  v_gone taste._watched[] := ARRAY(SELECT w FROM unnest(v_stored) w EXCEPT SELECT w FROM unnest(request.history) w);
  v_added taste._profiles;
BEGIN
  -- Taking a title back out would need the vector that it had, which may be gone.
  IF v_gone <> '{}' THEN
    RETURN taste._sum_profile(request, request.history);
  END IF;
  v_added := taste._sum_profile(request, ARRAY(SELECT w FROM unnest(request.history) w EXCEPT SELECT w FROM unnest(v_stored) w));
  IF v_added.item_count IS NULL THEN
    RETURN sums;
  END IF;
  v_added.fading := taste._plus(v_added.fading, taste._faded(sums, request.config));
  v_added.lasting := taste._plus(v_added.lasting, sums.lasting);
  v_added.item_count := v_added.item_count + sums.item_count;
  v_added.has_positive := v_added.has_positive OR sums.has_positive;
  RETURN v_added;
END $$;
