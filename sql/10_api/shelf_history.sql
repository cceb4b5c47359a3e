-- The shelves that bring back the user's own titles.

-- One shelf for each kind that has titles, the latest first.
CREATE OR REPLACE FUNCTION _taste.history_shelves(request _taste.request) RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_started constant float8 := 0.05;                   -- of a film, as players count a place to resume from
  v_long_ago constant interval := interval '180 days'; -- before a title is offered again
  v_history _taste.watched[] := request.history;
  v_uneven text[] := ARRAY(SELECT item_id FROM unnest(v_history)
                           WHERE episodes IS NULL AND completion <> round(completion));
  v_midway text[];
BEGIN
  IF v_uneven <> '{}' THEN
    v_midway := ARRAY(
      SELECT item_id FROM _taste.progress(request.server_id, request.user_id, v_uneven) WHERE progress >= v_started);
  END IF;
  RETURN ARRAY(
    WITH known AS MATERIALIZED (
      SELECT item_id, last_played, completion, feedback, share,
             CASE WHEN episodes > 0 THEN ((SELECT _taste.unfinished_series(request)) ->> item_id)::timestamptz END
               AS unseen
      FROM _taste.weigh(v_history, request.config)
    ), sorted AS MATERIALIZED (
      SELECT item_id, greatest(unseen, last_played) AS moment,
             CASE WHEN completion IS NULL THEN CASE feedback WHEN 'like' THEN 'liked' END
                  WHEN unseen > last_played THEN 'new_episodes'
                  WHEN unseen IS NOT NULL THEN 'continue'
                  WHEN feedback IS DISTINCT FROM 'rating' AND item_id IN (SELECT unnest(v_midway)) THEN 'continue'
                  WHEN _taste.is_finished(share) AND last_played < request.as_of - v_long_ago THEN 'again' END AS kind
      FROM known
    )
    SELECT (kind, NULL, array_agg(_taste.as_candidate(item_id, date_part('epoch', moment), 'history', cause => kind)
                                  ORDER BY moment DESC, item_id))::_taste.shelf
    FROM sorted WHERE kind IS NOT NULL GROUP BY kind);
END $$;

-- A shop's: what is due again, what was looked at and not bought, and what was liked.
CREATE OR REPLACE FUNCTION _taste.shop_shelves(request _taste.request) RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_recent constant interval := interval '30 days';
BEGIN
  RETURN ('again', NULL, _taste.again(request, _taste.full_depth()))::_taste.shelf || ARRAY(
    SELECT (kind, NULL,
            array_agg(_taste.as_candidate(item_id, date_part('epoch', last_played), 'history', cause => kind)
                      ORDER BY last_played DESC, item_id))::_taste.shelf
    FROM unnest(request.history), LATERAL (
      SELECT CASE WHEN completion > 0 AND last_played > request.as_of - v_recent AND feedback IS NULL THEN 'viewed'
                  WHEN feedback = 'like' THEN 'liked' END AS kind) own
    WHERE times_had = 0 AND kind IS NOT NULL GROUP BY kind);
END $$;
