-- Adds terms up, of one user or of several. The bonuses are laid out by title key, so that a scan need not search them.
CREATE OR REPLACE FUNCTION taste._sum_terms(request taste._request, terms taste._term[]) RETURNS taste._user_vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_large constant real := 1.5; -- standard deviations: enough to lift a title out of a poor cell
  v_vector real[];
  v_bonuses real[];
  v_mean float8 := 0;
  v_term taste._term;
  v_last int;
  v_key int;
  v_place int;
  v_lifts real[];
  v_lifted int[];
BEGIN
  SELECT array_fill(0::real, ARRAY[vector_dims(c.centre)]), array_fill(0::real, ARRAY[last_key])
  INTO v_vector, v_bonuses FROM taste._catalogues JOIN taste._cells c USING (server_id)
  WHERE server_id = request.server_id AND fold = request.fold LIMIT 1;
  IF NOT FOUND THEN
    RETURN NULL;
  END IF;

  -- Loops, since only an assignment writes into an array in place.
  FOREACH v_term IN ARRAY terms LOOP
    IF v_term.block IS NOT NULL THEN
      v_last := v_term.start + vector_dims(v_term.block) - 1;
      v_vector[v_term.start:v_last] := (v_vector[v_term.start:v_last]::vector + v_term.block)::real[];
      v_mean := v_mean + v_term.mean;
    END IF;
    v_lifts := v_term.bonuses;
    v_place := 0;
    FOREACH v_key IN ARRAY coalesce(v_term.keys, '{}') LOOP
      v_place := v_place + 1;
      v_bonuses[v_key] := v_bonuses[v_key] + v_lifts[v_place];
    END LOOP;
  END LOOP;
  v_lifted := ARRAY(
    SELECT DISTINCT key FROM (SELECT unnest(keys) AS key FROM unnest(terms)) lifted WHERE v_bonuses[key] > v_large);
  RETURN (v_vector::halfvec, v_mean, v_bonuses, v_lifted, terms, 0::float8, NULL::int[], NULL::int[]);
END $$;

-- The user's side of method auto. NULL before the first refresh, or if they have liked nothing yet.
CREATE OR REPLACE FUNCTION taste._user_vector(request taste._request) RETURNS taste._user_vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_each constant float8 := 0.2;     -- the least share of the history that makes a theme an interest
  v_together constant float8 := 0.7; -- and that all interests must have
  v_making_up constant float8 := 0.7; -- gives the best titles that a pack lacks about the scores of those that it has
  v_recent taste._recent[];
  v_user taste._user_vector;
BEGIN
  IF request.viewers IS NULL OR request.history = '{}' THEN
    RETURN NULL;
  END IF;
  request.config := taste._with_memory(request.config, request.fitted);
  v_recent := taste._recent_titles(request);
  IF coalesce((v_recent[cardinality(v_recent)]).place, -1) < 0 THEN
    RETURN NULL;
  END IF;

  v_user := taste._sum_terms(
    request, taste._block_terms(request, v_recent) || taste._bonus_terms(request, v_recent)
      || taste._named_terms(request));
  WITH themes AS (
    SELECT theme, count(*) AS titles, sum(weight) / sum(sum(weight)) OVER () AS share
    FROM unnest(v_recent) WHERE weight > 0 GROUP BY 1
  )
  SELECT (SELECT array_agg(theme) FROM themes WHERE theme IS NOT NULL AND titles > 1 AND share >= v_each
          HAVING count(*) > 1 AND sum(share) >= v_together),
         ARRAY(SELECT story[1] FROM unnest(v_recent) WHERE story IS NOT NULL),
         (SELECT least(weight, 2) * v_making_up FROM taste._trusted_weights(request, 0) WHERE signal = 'pack')
  INTO v_user.interests, v_user.begun, v_user.stretch;
  RETURN v_user;
END $$;
