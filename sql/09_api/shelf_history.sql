-- The shelves that bring back the asker's own titles.

-- The asker's titles that are worth coming back to, each with the kind of shelf that it belongs on.
CREATE OR REPLACE FUNCTION taste._comebacks(scope taste._scope, asker taste._asker)
RETURNS TABLE (shelf text, item_id text, moment timestamptz)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_started constant float8 := 0.05;               -- of a film, as players count a place to resume from
  v_long_ago constant interval := interval '180 days'; -- before a title is offered again
  v_server int := scope.server_id;
  v_history taste._watched[] := asker.history;
BEGIN
  RETURN QUERY
  SELECT CASE WHEN h.completion IS NULL THEN CASE h.feedback WHEN 'like' THEN 'liked' END
              WHEN unseen.latest > h.last_played AND h.weight > 0 THEN 'new_episodes'
              WHEN unseen.latest IS NOT NULL AND h.weight > 0 THEN 'continue'
              WHEN h.completion >= v_started AND NOT taste._is_finished(h.completion) THEN 'continue'
              WHEN taste._is_finished(h.completion) AND h.last_played < scope.as_of - v_long_ago THEN 'again' END,
         h.item_id, greatest(unseen.latest, h.last_played)
  FROM taste._weigh(v_history, scope.config) h, LATERAL (
    SELECT max(e.added_at) AS latest FROM taste.items e
    WHERE h.episodes IS NOT NULL AND e.server_id = v_server AND e.series_id = h.item_id AND e.deleted_at IS NULL
      AND taste._kind(e.type) = 'episode' AND e.owned AND e.item_id NOT IN (
        SELECT s.item_id FROM taste.sessions s
        WHERE s.server_id = v_server AND s.user_id = asker.user_id AND s.played_seconds IS DISTINCT FROM 0)) unseen;
END $$;

-- One shelf for each kind that has titles, the latest first.
CREATE OR REPLACE FUNCTION taste._history_shelves(scope taste._scope, asker taste._asker) RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (shelf, NULL, '{history}', NULL, taste._subject_of(picks => array_agg(
             taste._as_pick(item_id, date_part('epoch', moment), NULL, shelf)
             ORDER BY moment DESC, item_id)))::taste._shelf
    FROM taste._comebacks(scope, asker) WHERE shelf IS NOT NULL GROUP BY shelf);
END $$;
