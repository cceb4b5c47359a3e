REVOKE ALL ON ALL ROUTINES IN SCHEMA taste FROM PUBLIC;
REVOKE ALL ON ALL TABLES IN SCHEMA taste FROM PUBLIC;
REVOKE ALL ON SCHEMA taste FROM PUBLIC;

DO $$
DECLARE
  v_grant record;
BEGIN
  FOR v_grant IN
    SELECT role, privilege, objects
    FROM (VALUES
      ('{taste_viewer,taste_reader,taste_writer,taste_admin}', 'USAGE ON SCHEMA', 'taste'),
      ('{taste_viewer,taste_admin}', 'EXECUTE ON ROUTINE',
       'taste.my_recommendations, taste.my_shelves, taste.my_similar_items, taste.my_search, taste.my_play,
        taste.my_feedback'),
      ('{taste_reader,taste_admin}', 'EXECUTE ON ROUTINE',
       'taste.recommend, taste.similar_items, taste.recommend_from, taste.recommend_group, taste.trending, taste.search,
        taste.search_scores, taste.shelves'),
      ('{taste_writer,taste_admin}', 'SELECT, INSERT, UPDATE, DELETE ON',
       'taste.servers, taste.items, taste.sessions, taste.users, taste.feedback'),
      ('{taste_writer,taste_admin}', 'EXECUTE ON ROUTINE',
       'taste.claim_embeddings, taste.store_embedding, taste.fail_embedding, taste.release_embedding, taste.changes,
        taste.forget_user, taste.import_sheet, taste.match_titles, taste.upsert'),
      -- Constraints, indexes and imports run these as the writer.
      ('{taste_writer,taste_admin}', 'EXECUTE ON ROUTINE',
       'taste._refuse, taste._kind, taste._is_title, taste._rating_key, taste._sheet_columns, taste._read_cell,
        taste._refuse_cell, taste._read_list, taste._read_time, taste._trimmed, taste._date_parts, taste._cure,
        taste._looks_grouped, taste._read_number, taste._read_whole, taste._date_order_of, taste._decimal_mark_of,
        taste._list_separator_of, taste._habits_of, taste._sheet_rows_sql, taste._sheet_statement, taste._load_sheet,
        taste._plain_name, taste._year_in'),
      ('{taste_admin}', 'SELECT, INSERT, UPDATE, DELETE ON', 'taste.curation, taste.ratings, taste.templates'),
      ('{taste_admin}', 'SELECT ON',
       'taste.status, taste.profiles, taste.weights, taste.settings, taste.runs, taste.packs, taste.hit_rate,
        taste.follows'),
      ('{taste_admin}', 'EXECUTE ON ROUTINE',
       'taste.explain, taste.history, taste.similar_users, taste.evaluate, taste.refresh, taste.switch_model,
        taste.retry_embeddings, taste.schedule, taste.unschedule, taste.configure(text, text, int),
        taste.configure(text, float8, int), taste.configure(text, boolean, int), taste.learn_pack, taste.export_pack,
        taste.import_pack, taste.drop_pack, taste.attach_streamystats, taste.detach_streamystats,
        taste.attach_jellystat, taste.detach_jellystat, taste.follow, taste.unfollow'),
      -- Views, and procedures that commit, run these as the admin.
      ('{taste_admin}', 'EXECUTE ON ROUTINE',
       'taste._health, taste._stored_profiles, taste._weight_rows, taste._setting_rows, taste._pack_rows,
        taste._check_commit, taste._no_commit_message, taste._follow_rows, taste._renew_a_pack,
        taste._servers_to_refresh, taste._open_run, taste._refresh_step, taste._stop_if_cancelled,
        taste._repair_follows, taste._begin_repairs, taste._repair_step, taste._declare_streamystats,
        taste._declare_jellystat, taste._report_preset'),
      -- A follow is checked and runs as the admin who declared it.
      ('{taste_admin}', 'USAGE, CREATE ON SCHEMA', 'taste_follow'),
      ('{taste_admin}', 'EXECUTE ON ROUTINE',
       'taste._declare_follow, taste._target_id, taste._target_columns, taste._view_of_query, taste._checked_columns,
        taste._checked_watch, taste._full_name, taste._columns_read, taste._register_follow, taste._watch_body,
        taste._create_query_functions, taste._create_follow_function, taste._updated_rows_sql, taste._wire,
        taste._missing_triggers, taste._sync_follow, taste._note_gap, taste._report_follow')
    ) grants (roles, privilege, objects), unnest(roles::text[]) role
    WHERE to_regrole(role) IS NOT NULL
  LOOP
    EXECUTE format('GRANT %s %s TO %I', v_grant.privilege, v_grant.objects, v_grant.role);
  END LOOP;
END $$;
