-- Brings a server's space and its narrow titles up to date in one transaction, so that no lookup sees two spaces.
-- Returns the number of titles that changed.
CREATE OR REPLACE FUNCTION taste._refresh_titles(server int, config jsonb) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
  v_catalogue taste._catalogues;
  v_marks record;
  v_ids text[];
  v_new_space boolean;
  v_relearn boolean := NOT EXISTS (SELECT FROM taste._refresh_state WHERE server_id = server AND NOT relearn);
BEGIN
  INSERT INTO taste._catalogues (server_id) VALUES (server) ON CONFLICT DO NOTHING;
  SELECT * INTO v_catalogue FROM taste._catalogues WHERE server_id = server;

  WITH consumed AS (DELETE FROM taste._item_marks WHERE server_id = server AND NOT text_pending RETURNING *)
  SELECT coalesce(array_agg(DISTINCT item_id) FILTER (WHERE is_title), '{}') AS changed,
         array_agg(item_id) FILTER (WHERE NOT is_title) AS episodes,
         array_agg(item_id) FILTER (WHERE vector_changed) AS rewritten,
         array_agg(item_id) FILTER (WHERE vector_replaced) AS replaced,
         count(*) FILTER (WHERE vector_cleared OR vector_replaced) AS lost
  INTO v_marks FROM consumed;

  -- The triggers marked these users too, but could not see plays in flight.
  PERFORM taste._mark_for_this_run(server, taste._viewers_of(server, v_marks.changed || v_marks.episodes));
  IF v_marks.changed = '{}' AND NOT v_relearn THEN
    RETURN 0;
  END IF;

  v_new_space := taste._review_vectors(server, v_marks.rewritten, v_marks.replaced, config);
  v_new_space := (v_new_space OR taste._is_upheaval(v_marks.lost, v_catalogue.vectors)) AND NOT v_catalogue.builtin;
  SELECT * INTO v_catalogue.titles, v_catalogue.vectors FROM taste._count_vectors(server);
  IF v_new_space OR v_catalogue.builtin <> (v_catalogue.vectors * 2 <= v_catalogue.titles) THEN
    v_new_space := true;
    v_catalogue.builtin := v_catalogue.vectors * 2 <= v_catalogue.titles;
    v_catalogue.generation := v_catalogue.generation + 1;
    DELETE FROM taste._profiles WHERE server_id = server;
    DELETE FROM taste._lists WHERE server_id = server;
  END IF;

  v_catalogue.edition := v_catalogue.edition + 1;
  v_catalogue.changed_titles := v_catalogue.changed_titles + cardinality(v_marks.changed);
  v_relearn := v_relearn OR v_new_space OR v_catalogue.titles <= 500 OR v_catalogue.changed_titles * 10 >= v_catalogue.learnt_titles;
  v_ids := CASE WHEN NOT v_relearn THEN v_marks.changed END;

  PERFORM taste._count_words(server, v_ids);
  PERFORM taste._analyze_grown();
  PERFORM taste._write_text_vectors(server, v_ids, v_catalogue.titles);
  PERFORM taste._analyze_grown();

  IF v_relearn THEN
    v_catalogue := taste._learn_features(v_catalogue, config);
    v_catalogue.learnt_titles := v_catalogue.titles;
    v_catalogue.changed_titles := 0;
  END IF;
  PERFORM taste._write_features(v_catalogue, v_ids);
  v_catalogue := taste._summarise_titles(v_catalogue, config);
  DELETE FROM taste._catalogues WHERE server_id = server;
  INSERT INTO taste._catalogues SELECT v_catalogue.*;

  IF v_new_space OR v_relearn AND v_catalogue.builtin THEN
    PERFORM taste._mark_for_this_run(server, ARRAY(SELECT user_id FROM taste._viewers WHERE server_id = server));
  END IF;
  UPDATE taste._refresh_state
  SET relearn = false, audience_due = true, crowd_due = crowd_due OR v_new_space, changed_titles = changed_titles + cardinality(v_marks.changed)
  WHERE server_id = server;
  RETURN cardinality(v_marks.changed);
END $$;
