-- Curation belongs to auto: boosted titles lead its list, and buried ones follow everything else.
CREATE OR REPLACE FUNCTION taste._recommend(request taste._request, method text, describing boolean DEFAULT true) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_sources text[] := taste._chain(method);
BEGIN
  IF method = 'auto' AND EXISTS (SELECT FROM taste._curation(request.server_id)) THEN
    request.buried := ARRAY(SELECT item_id FROM taste._curation(request.server_id) WHERE boost < 0);
    v_sources := 'curated'::text || v_sources || 'buried'::text;
  END IF;
  RETURN taste._collect(request, v_sources, describing);
END $$;

CREATE OR REPLACE FUNCTION taste._method(request taste._request, asked text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(asked, request.method, request.config ->> 'method');

CREATE OR REPLACE FUNCTION taste.recommend(
  user_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, method text DEFAULT NULL, played tstzrange DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET plan_cache_mode = force_generic_plan SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_asked text := taste._checked_method(method);
  v_request taste._request := taste._for_user(taste._open(server_id, item_type, max_results, skip, filter), taste._required('user_id', user_id));
  v_method text := taste._method(v_request, v_asked);
  v_ready taste.recommendation[];
BEGIN
  IF played IS NOT NULL THEN
    v_request.history := taste._read_history(server_id, user_id, played);
    v_request.stored := NULL;
  ELSIF v_method = 'auto' THEN
    v_ready := taste._ready_rows(v_request);
  END IF;
  IF v_ready IS NOT NULL THEN
    RETURN QUERY SELECT * FROM unnest(v_ready);
  ELSE
    RETURN QUERY SELECT * FROM taste._rows(v_request, taste._recommend(v_request, v_method));
  END IF;
END $$;
COMMENT ON FUNCTION taste.recommend IS
  'The best titles that a user has not played. method: auto, taste, neighbors, popular or trending. played: only plays in this window shape the ranking.';
