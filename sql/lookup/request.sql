-- Checks the arguments that every list function has.
CREATE OR REPLACE FUNCTION taste._open(
  server int, item_type text DEFAULT NULL, max_results int DEFAULT NULL, skip int DEFAULT NULL, filter jsonb DEFAULT NULL)
RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_request taste._request;
BEGIN
  v_request.skip := taste._within('skip', coalesce(skip, 0), 0, 10000);
  v_request.wanted := taste._within('skip + max_results', v_request.skip + taste._within('max_results', coalesce(max_results, 20), 0, 1000), 0, 10000);
  IF filter NOT IN ('null', '{}') THEN
    SELECT * INTO v_request.filter_sql, v_request.filter_operands FROM taste._compile_filter(filter);
  END IF;
  v_request.excluded_libraries := nullif(array_remove((taste._require_server(server)).excluded_libraries, NULL), '{}');
  v_request.server_id := server;
  v_request.fold := 0;
  v_request.config := taste._config(server);
  v_request.space := taste._current_space(server);
  v_request.kind := coalesce(taste._kind(item_type), 'all');
  -- Each source's head has this length whatever was asked for, which is why pages join up.
  v_request.depth := 500;
  v_request.as_of := (taste._today() + 1)::timestamp AT TIME ZONE 'UTC';
  v_request.barred := '{}';
  v_request.refused := '{}';
  RETURN v_request;
END $$;

-- Narrows a request to what a user may see. Called for several users, it leaves what all of them may.
CREATE OR REPLACE FUNCTION taste._for_user(request taste._request, viewer text, barring_played boolean DEFAULT true) RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_user taste.users;
  v_played text[];
  v_refused text[];
BEGIN
  IF viewer IS NULL THEN
    RETURN request;
  END IF;
  request.user_id := viewer;

  SELECT * INTO v_user FROM taste.users WHERE server_id = request.server_id AND user_id = viewer;
  request.method := v_user.method;
  IF v_user.libraries IS NOT NULL THEN
    request.libraries := ARRAY(SELECT unnest(v_user.libraries) INTERSECT SELECT unnest(coalesce(request.libraries, v_user.libraries)));
  END IF;
  IF v_user.max_rating IS NOT NULL THEN
    -- A limit whose rating was since removed from taste.ratings allows nothing.
    request.max_age := least(request.max_age, coalesce(taste._min_age(v_user.max_rating), -1));
  END IF;
  IF cardinality(v_user.blocked_tags) > 0 THEN
    request.blocked_tags := request.blocked_tags || ARRAY(SELECT taste._tag_key(tag) FROM unnest(v_user.blocked_tags) tag);
  END IF;

  SELECT CASE WHEN (SELECT true FROM taste._user_marks m WHERE m.server_id = v.server_id AND m.user_id = v.user_id LIMIT 1)
              THEN 'behind' ELSE 'current' END, v.played, v.refused
  INTO request.stored, v_played, v_refused
  FROM taste._viewers v WHERE v.server_id = request.server_id AND v.user_id = viewer AND v.config_hash = taste._config_hash(request.config);
  IF request.stored IS DISTINCT FROM 'current' THEN
    request.history := taste._read_history(request.server_id, viewer);
    v_played := taste._played(request.history);
    v_refused := taste._refused(request.history);
  END IF;

  request.refused := request.refused || v_refused;
  IF barring_played THEN
    request.barred := request.barred || v_played;
  END IF;
  RETURN request;
END $$;

CREATE OR REPLACE FUNCTION taste._with_history(request taste._request) RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF request.history IS NULL THEN
    request.history := coalesce((SELECT history FROM taste._viewers WHERE server_id = request.server_id AND user_id = request.user_id), '{}');
  END IF;
  RETURN request;
END $$;
