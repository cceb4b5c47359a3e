-- The moment from which the latest plays before `before` are held out. Plays at one instant stay on one side.
CREATE OR REPLACE FUNCTION taste._holdout_start(server int, before timestamptz, config jsonb) RETURNS timestamptz
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT percentile_disc((config -> 'fit_holdout')::float8) WITHIN GROUP (ORDER BY played_at DESC)
          FROM taste._crowd_plays(server, before, config));
END $$;

-- A fixed sample of the users who have a history before the cut and finished other titles after it.
CREATE OR REPLACE FUNCTION taste._held_out(server int, cut timestamptz, before timestamptz, config jsonb, max_users int)
RETURNS TABLE (user_id text, history taste._watched[], targets text[])
LANGUAGE sql STABLE AS $$
  SELECT later.user_id, earlier.history, unseen.targets
  FROM (SELECT user_id, array_agg(item_id) AS finished FROM taste._crowd_plays(server, before, config)
        WHERE played_at >= cut AND share >= 0.9 GROUP BY user_id ORDER BY hashtext(user_id), user_id OFFSET 0) later,
       LATERAL (SELECT taste._read_history(server, later.user_id, tstzrange(NULL, cut)) AS history OFFSET 0) earlier,
       LATERAL (SELECT ARRAY(SELECT unnest(later.finished) EXCEPT SELECT item_id FROM unnest(earlier.history)) AS targets OFFSET 0) unseen
  WHERE cardinality(earlier.history) > 0 AND cardinality(unseen.targets) > 0
  LIMIT max_users
$$;

-- A request that sees only a fold's crowd and the history given.
CREATE OR REPLACE FUNCTION taste._in_fold(request taste._request, crowd_fold int, cut timestamptz, viewer text, history taste._watched[])
RETURNS taste._request
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  request.fold := crowd_fold;
  request.as_of := cut;
  request.user_id := viewer;
  request.history := history;
  request.barred := taste._played(history);
  request.refused := taste._refused(history);
  request.stored := NULL;
  RETURN request;
END $$;

CREATE OR REPLACE FUNCTION taste._gain(place bigint) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ln(2::float8) / ln(place::float8 + 1);

CREATE OR REPLACE FUNCTION taste._ideal_gain(targets int, list_length int) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sum(taste._gain(place)) FROM generate_series(1, least(targets, list_length)) place
$$;
