-- A trial asks a model of earlier plays for one user's list, and marks what they went on to watch.

-- A user's best titles under the prior, with each signal's shares. NULL if they went on to watch none of them.
CREATE OR REPLACE FUNCTION taste._trial(request taste._request, history taste._watched[], targets text[])
RETURNS taste._trial
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_size int := taste._trial_size();
  v_request taste._request := taste._for_methods(taste._with_history(request, history), '{auto,buried}');
  v_user taste._user_vector := taste._user_vector(v_request);
  v_ids text[];
  v_hits int[];
BEGIN
  SELECT array_agg(item_id), array_agg(ordinality::int) FILTER (WHERE item_id = ANY (targets)) INTO v_ids, v_hits
  FROM unnest(taste._best(v_request, v_user, v_size, NULL)) WITH ORDINALITY;
  IF v_hits IS NULL THEN
    RETURN NULL;
  END IF;

  RETURN (ARRAY(
    WITH candidates AS MATERIALIZED (
      SELECT vector, title_key FROM unnest(v_ids) id, taste._item_vector(request.server_id, request.fold, id)
    ), columns AS (
      -- A small catalogue's missing candidates lose to all others.
      SELECT signal, (ARRAY(SELECT taste._score(c.vector, part.vector, bonuses[title_key], mean, 0, 0)
                            FROM candidates c)
                      || array_fill(-100::float8, ARRAY[v_size - cardinality(v_ids)]))::halfvec::vector AS shares
      FROM taste._by_signal(v_request, v_user) part
    )
    SELECT coalesce(shares, taste._filled(0, v_size)) FROM taste._signals() LEFT JOIN columns USING (signal)
    ORDER BY place
  ), v_hits, 1 / taste._ideal_gain(cardinality(targets), request.wanted))::taste._trial;
END $$;

-- Trials of the held-out users, in a fixed order: of every second one from the `first` to the `last`.
CREATE OR REPLACE FUNCTION taste._trials(
  request taste._request, before timestamptz, memories boolean[], first int, last int)
RETURNS TABLE (place bigint, is_short boolean, trial taste._trial)
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6 SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_user record;
BEGIN
  FOR v_user IN
    SELECT *, row_number() OVER () AS place
    FROM taste._held_out(request.server_id, request.as_of, before, request.config, last, only_next => true)
  LOOP
    place := v_user.place;
    CONTINUE WHEN place < first OR (place - first) % 2 = 1;
    FOREACH is_short IN ARRAY memories LOOP
      request.fitted := jsonb_build_object('short_memory', is_short);
      trial := taste._trial(request, v_user.history, v_user.targets);
      RETURN NEXT;
    END LOOP;
  END LOOP;
END $$;

-- Those of every user, on two cores, with a short memory (true), a long one, or both. See 01_base/second_core.sql.
CREATE OR REPLACE FUNCTION taste._share_trials(
  request taste._request, before timestamptz, memories boolean[], first int, last int)
RETURNS TABLE (place bigint, is_short boolean, trial taste._trial)
LANGUAGE plpgsql STABLE SET max_parallel_workers_per_gather = 2 AS $$
BEGIN
  RETURN QUERY SELECT * FROM taste._trials(request, before, memories, first, last)
  UNION ALL SELECT * FROM taste._trials(request, before, memories, first + 1, last);
END $$;
