-- A trial asks a model of earlier plays for one user's list, and marks what they went on to watch.

-- A user's best titles under the prior, with each signal's shares. NULL if they went on to watch none of them.
CREATE OR REPLACE FUNCTION _taste.trial(request _taste.request, history _taste.watched[], targets text[])
RETURNS _taste.trial
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_size int := _taste.trial_size();
  v_sure_share constant float8 := 0.2; -- two pages; the rest only stand ready for other weights
  v_request _taste.request := _taste.for_method(_taste.with_history(request, history), 'auto');
  v_user _taste.user_vector := _taste.user_vector(v_request);
  v_ids text[];
  v_hits int[];
BEGIN
  SELECT array_agg(item_id), array_agg(ordinality::int) FILTER (WHERE item_id = ANY (targets)) INTO v_ids, v_hits
  FROM unnest(_taste.best(v_request, v_user, v_size, NULL, sure_share => v_sure_share)) WITH ORDINALITY;
  IF v_hits IS NULL THEN
    RETURN NULL;
  END IF;

  RETURN (ARRAY(
    WITH candidates AS MATERIALIZED (
      SELECT vector, title_key FROM unnest(v_ids) id, _taste.item_vector(request.server_id, request.fold, id)
    ), columns AS (
      -- A small catalogue's missing candidates lose to all others.
      SELECT signal, (ARRAY(SELECT _taste.score(c.vector, part.vector, lift_by_key[title_key], mean, 0, 0)
                            FROM candidates c)
                      || array_fill(-100::float8, ARRAY[v_size - cardinality(v_ids)]))::halfvec::vector AS shares
      FROM _taste.by_signal(v_request, v_user) part
    )
    SELECT coalesce(shares, _taste.filled(0, v_size)) FROM _taste.signals() LEFT JOIN columns USING (signal)
    ORDER BY place
  ), v_hits, 1 / _taste.ideal_gain(cardinality(targets), request.wanted))::_taste.trial;
END $$;

-- Trials of the held-out users, in a fixed order: of every second one from the `first` to the `last`.
CREATE OR REPLACE FUNCTION _taste.trials(
  request _taste.request, before timestamptz, memories boolean[], first int, last int)
RETURNS TABLE (place bigint, is_short boolean, trial _taste.trial)
LANGUAGE plpgsql STABLE PARALLEL SAFE COST 2e6 SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_user record;
BEGIN
  FOR v_user IN
    SELECT *, row_number() OVER () AS place
    FROM _taste.held_out(request.server_id, request.as_of, before, request.config, last, only_next => true)
  LOOP
    place := v_user.place;
    CONTINUE WHEN place < first OR (place - first) % 2 = 1;
    FOREACH is_short IN ARRAY memories LOOP
      request.fitted := jsonb_build_object('short_memory', is_short);
      trial := _taste.trial(request, v_user.history, v_user.targets);
      RETURN NEXT;
    END LOOP;
  END LOOP;
END $$;

-- Those of every user, on two cores, with a short memory (true), a long one, or both. See 01_base/second_core.sql.
CREATE OR REPLACE FUNCTION _taste.share_trials(
  request _taste.request, before timestamptz, memories boolean[], first int, last int)
RETURNS TABLE (place bigint, is_short boolean, trial _taste.trial)
LANGUAGE plpgsql STABLE SET max_parallel_workers_per_gather = 2 AS $$
BEGIN
  RETURN QUERY SELECT * FROM _taste.trials(request, before, memories, first, last)
  UNION ALL SELECT * FROM _taste.trials(request, before, memories, first + 1, last);
END $$;
