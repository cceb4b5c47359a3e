CREATE OR REPLACE FUNCTION _taste.save_catalogue(catalogue _taste.catalogues) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.catalogues WHERE server_id = catalogue.server_id;
  INSERT INTO _taste.catalogues SELECT catalogue.*;
END $$;

-- Derives all that the catalogue says of these titles. With NULL it does all, and first learns the catalogue anew.
CREATE OR REPLACE FUNCTION _taste.derive_titles(catalogue _taste.catalogues, item_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_server int := catalogue.server_id;
  -- A server whose model covers every title has no use for the built-in vectors.
  v_starts_text_vectors boolean := NOT catalogue.keeps_text_vectors AND catalogue.vectors < catalogue.titles;
  v_text_ids text[] := CASE WHEN NOT v_starts_text_vectors THEN item_ids END;
  v_regrouped text[];
BEGIN
  catalogue.keeps_text_vectors := catalogue.keeps_text_vectors OR v_starts_text_vectors;
  PERFORM _taste.count_words(v_server, v_text_ids, catalogue.keeps_text_vectors);
  IF v_text_ids IS NULL THEN
    catalogue.shared_words := (SELECT count(*) FROM _taste.vocabulary WHERE server_id = v_server AND titles > 1);
  END IF;
  PERFORM _taste.save_catalogue(catalogue);
  IF catalogue.keeps_text_vectors THEN
    PERFORM _taste.analyze_grown();
    PERFORM _taste.write_text_vectors(v_server, v_text_ids);
  END IF;
  IF item_ids IS NULL THEN
    catalogue := _taste.learn_content(catalogue);
    SELECT * INTO catalogue.genre_places, catalogue.genre_rarities FROM _taste.learn_genres(v_server);
    PERFORM _taste.save_catalogue(catalogue);
  END IF;

  PERFORM _taste.write_features(v_server, item_ids, config);
  PERFORM _taste.analyze_grown();
  v_regrouped := _taste.share_title_keys(v_server);
  UPDATE _taste.refresh_state SET crowd_due = true WHERE server_id = v_server AND v_regrouped IS NOT NULL;
  v_regrouped := v_regrouped || _taste.write_stories(v_server, config) || _taste.match_pack(v_server)
    || _taste.write_traits(v_server);
  UPDATE _taste.catalogues
  SET fresh_share = _taste.fresh_share(v_server, config),
      mean_genres = (SELECT avg(genres::vector) FROM _taste.titles WHERE server_id = v_server AND listed),
      kinds = ARRAY(
        SELECT kind FROM _taste.titles WHERE server_id = v_server AND listed GROUP BY kind ORDER BY count(*) DESC, kind)
  WHERE server_id = v_server;

  -- Until the model is learned again, the titles get their item vectors from the one that there is.
  IF EXISTS (SELECT FROM _taste.models WHERE server_id = v_server AND fold = 0) THEN
    IF item_ids IS NULL THEN
      PERFORM _taste.build_item_vectors(v_server, 0, config);
    ELSE
      PERFORM _taste.write_item_vectors(v_server, 0, item_ids || v_regrouped, config);
    END IF;
  END IF;
END $$;

-- Brings a server's space and its titles up to date in one transaction, so that no lookup sees two spaces.
-- Returns the number of titles that changed.
CREATE OR REPLACE FUNCTION _taste.refresh_titles(server int, config jsonb) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
  v_cheap constant int := 500;            -- titles that are learned anew on any change
  v_relearn_share constant float8 := 0.1; -- of a larger catalogue
  v_catalogue _taste.catalogues;
  v_marks record;
  v_new_space boolean;
  v_relearn boolean := NOT EXISTS (SELECT FROM _taste.refresh_state WHERE server_id = server AND NOT relearn);
BEGIN
  INSERT INTO _taste.catalogues (server_id) VALUES (server) ON CONFLICT DO NOTHING;
  SELECT * INTO v_catalogue FROM _taste.catalogues WHERE server_id = server;

  WITH consumed AS (DELETE FROM _taste.item_marks WHERE server_id = server AND NOT text_pending RETURNING *)
  SELECT coalesce(array_agg(DISTINCT item_id) FILTER (WHERE is_title AND NOT is_minor), '{}') AS changed,
         array_agg(item_id) FILTER (WHERE NOT is_title AND NOT is_minor) AS episodes,
         bool_or(is_title) AS has_titles,
         array_agg(item_id) FILTER (WHERE vector_changed) AS rewritten,
         array_agg(item_id) FILTER (WHERE vector_replaced) AS replaced,
         count(*) FILTER (WHERE vector_cleared OR vector_replaced) AS lost
  INTO v_marks FROM consumed;

  -- The triggers did this too, but could not see the copies and plays of other transactions in flight.
  v_marks.episodes := v_marks.episodes || _taste.regroup_copies(server, v_marks.changed);
  PERFORM _taste.mark_for_this_run(server, _taste.viewers_of(server, v_marks.changed || v_marks.episodes));
  IF v_marks.changed = '{}' AND NOT v_relearn THEN
    -- An episode shows only in its viewers' lists, and a minor edit only through the filter of a boost.
    PERFORM _taste.new_version(server, voids_derived => false)
    WHERE v_marks.has_titles AND EXISTS (SELECT FROM _taste.boosts(server));
    RETURN 0;
  END IF;

  v_new_space := _taste.review_vectors(server, v_marks.rewritten, v_marks.replaced, config);
  v_new_space := (v_new_space OR _taste.is_upheaval(v_marks.lost, v_catalogue.vectors)) AND NOT v_catalogue.builtin;
  SELECT * INTO v_catalogue.titles, v_catalogue.vectors FROM _taste.count_vectors(server);
  IF v_new_space OR v_catalogue.builtin <> _taste.lacks_model(v_catalogue.titles, v_catalogue.vectors) THEN
    v_new_space := true;
    v_catalogue.builtin := _taste.lacks_model(v_catalogue.titles, v_catalogue.vectors);
    v_catalogue.generation := v_catalogue.generation + 1;
    DELETE FROM _taste.profiles WHERE server_id = server;
  END IF;

  v_catalogue.edition := v_catalogue.edition + 1;
  v_catalogue.changed_titles := v_catalogue.changed_titles + cardinality(v_marks.changed);
  v_relearn := v_relearn OR v_new_space OR v_catalogue.titles <= v_cheap
               OR v_catalogue.changed_titles >= v_catalogue.learnt_titles * v_relearn_share;
  IF v_relearn THEN
    v_catalogue.learnt_titles := v_catalogue.titles;
    v_catalogue.changed_titles := 0;
  END IF;
  PERFORM _taste.derive_titles(v_catalogue, CASE WHEN NOT v_relearn
                                 THEN _taste.with_copies(server, v_marks.changed) END,
                               config);

  IF v_new_space OR v_relearn AND v_catalogue.builtin THEN
    PERFORM _taste.mark_for_this_run(server, ARRAY(SELECT user_id FROM _taste.viewers WHERE server_id = server));
  END IF;
  UPDATE _taste.refresh_state
  SET relearn = false, listed_version = NULL, audience_due = true, crowd_due = crowd_due OR v_new_space,
      fitted_at = CASE WHEN NOT v_new_space THEN fitted_at END,
      changed_titles = changed_titles + cardinality(v_marks.changed)
  WHERE server_id = server;
  RETURN cardinality(v_marks.changed);
END $$;
