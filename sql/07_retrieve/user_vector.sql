-- Adds terms up, of one user or of several. The bonuses are laid out by title key, so that a scan need not search them.
CREATE OR REPLACE FUNCTION _taste.sum_terms(request _taste.request, terms _taste.term[]) RETURNS _taste.user_vector
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_vector real[];
  v_bonuses real[];
  v_mean float8 := 0;
  v_term _taste.term;
  v_last int;
  v_keys int[];
  v_lifts real[];
  v_factor real;
BEGIN
  IF request.width IS NULL THEN
    RETURN NULL;
  END IF;
  v_vector := array_fill(0::real, ARRAY[request.width]);
  -- Loops, since only an assignment writes into an array in place.
  FOREACH v_term IN ARRAY terms LOOP
    IF v_term.block IS NOT NULL THEN
      v_last := v_term.start + vector_dims(v_term.block) - 1;
      v_vector[v_term.start:v_last] := (v_vector[v_term.start:v_last]::vector + v_term.block)::real[];
      v_mean := v_mean + v_term.mean;
      CONTINUE;
    ELSIF v_bonuses IS NULL THEN
      v_bonuses := array_fill(0::real, ARRAY[request.last_key]);
    END IF;
    v_keys := v_term.keys;
    v_lifts := v_term.bonuses;
    v_factor := v_term.factor;
    FOR v_place IN 1..cardinality(v_keys) LOOP
      v_bonuses[v_keys[v_place]] := v_bonuses[v_keys[v_place]] + v_lifts[v_place] * v_factor;
    END LOOP;
  END LOOP;
  RETURN (v_vector::halfvec, v_mean, v_bonuses, terms, 0::float8, NULL::int[], NULL::text[], NULL::int[], 1::float8);
END $$;

-- A user vector in parts, one for each signal that has a term in it.
CREATE OR REPLACE FUNCTION _taste.by_signal(request _taste.request, whole _taste.user_vector)
RETURNS TABLE (signal text, vector halfvec, mean float8, bonuses real[])
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT signal, vector, mean, bonuses
  FROM (SELECT signal, array_agg(term) FROM unnest((whole).terms) term GROUP BY signal) own (signal, terms),
       _taste.sum_terms(request, own.terms)
$$;

-- The user's side of method auto. NULL before the first refresh, or if they have liked nothing yet.
CREATE OR REPLACE FUNCTION _taste.user_vector(request _taste.request) RETURNS _taste.user_vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_each constant float8 := 0.2;      -- the least share of the history that makes a theme an interest
  v_together constant float8 := 0.7;  -- and that all interests must have
  v_making_up constant float8 := 0.7; -- gives the best titles that a pack lacks about the scores of those that it has
  v_evidence _taste.evidence;
  v_liked _taste.recent[];
  v_terms _taste.term[];
  v_stretch float8;
  v_interests int[];
  v_kinds text[];
  v_mature_kept float8;
  v_user _taste.user_vector;
BEGIN
  IF request.width IS NULL OR request.history = '{}' THEN
    RETURN NULL;
  END IF;
  request.config := _taste.with_memory(request.config, request.fitted);
  v_evidence := _taste.sum_history(request);
  v_liked := v_evidence.liked;
  IF v_liked IS NULL THEN
    RETURN NULL;
  END IF;

  WITH weights AS MATERIALIZED (
    SELECT * FROM _taste.trusted_weights(request, v_evidence.titles) WHERE weight > 0
  ), themes AS (
    SELECT theme, count(*) AS titles, sum(weight) / sum(sum(weight)) OVER () AS share FROM unnest(v_liked) GROUP BY 1
  )
  -- A pack that knows few of the user's titles knows little of the user.
  SELECT ARRAY(SELECT term FROM weights w, _taste.block_term(request, v_evidence, w.signal, w.weight
                 * CASE w.signal WHEN 'pack' THEN sqrt(v_evidence.pack_share) ELSE 1 END) term
               UNION ALL SELECT t FROM weights w, _taste.link_terms(request, v_liked, weight) t WHERE w.signal = 'links'
               UNION ALL
               SELECT t FROM weights w, _taste.trait_terms(request, v_liked, weight) t WHERE w.signal = 'traits'
               UNION ALL SELECT t FROM weights w, _taste.sequel_terms(v_liked, weight) t WHERE w.signal = 'sequel'),
         (SELECT least(weight, 2) * v_making_up FROM weights WHERE signal = 'pack'),
         (SELECT array_agg(theme) FROM themes WHERE theme IS NOT NULL AND titles > 1 AND share >= v_each
          HAVING count(*) > 1 AND sum(share) >= v_together),
         (SELECT array_agg(kind) FROM unnest(v_liked) WHERE cardinality((request.space).kinds) > 1),
         (SELECT * FROM _taste.mature_kept(v_liked))
  INTO v_terms, v_stretch, v_interests, v_kinds, v_mature_kept;
  IF request.has_boosts OR request.has_impressions OR _taste.has_repeats(request.config) THEN
    v_terms := v_terms || _taste.named_terms(request);
  END IF;

  v_user := _taste.sum_terms(request, v_terms);
  v_user.stretch := coalesce(v_stretch, 0);
  v_user.interests := v_interests;
  v_user.kinds := v_kinds;
  v_user.mature_kept := v_mature_kept;
  v_user.begun := v_evidence.begun;
  RETURN v_user;
END $$;

-- What to scan the item vectors with: a block for each of these signals, and bonuses for the titles with these keys.
-- A signal that the server's vectors lack, or whose block is NULL, is left out. A key may come more than once.
CREATE OR REPLACE FUNCTION _taste.query_of(
  request _taste.request, signals text[], blocks vector[], keys int[] DEFAULT NULL, bonuses real[] DEFAULT NULL)
RETURNS _taste.user_vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN _taste.sum_terms(request, ARRAY(
    SELECT _taste.as_term(signal, start, block, 0) FROM unnest(signals, blocks) given (signal, block)
    JOIN _taste.blocks b USING (signal)
    WHERE server_id = request.server_id AND fold = request.fold AND block IS NOT NULL
    UNION ALL
    SELECT ('kin', NULL, NULL, NULL, keys, bonuses, 1)::_taste.term WHERE keys IS NOT NULL));
END $$;
