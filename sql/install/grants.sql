REVOKE ALL ON ALL ROUTINES IN SCHEMA taste FROM PUBLIC;
REVOKE ALL ON ALL TABLES IN SCHEMA taste FROM PUBLIC;
REVOKE ALL ON SCHEMA taste FROM PUBLIC;

CALL taste._grant('{viewer,reader,writer}', 'USAGE ON SCHEMA taste');
CALL taste._grant('{reader}', 'EXECUTE ON ROUTINE
  taste.recommend, taste.similar_items, taste.recommend_from, taste.recommend_group, taste.trending, taste.search,
  taste.search_scores, taste.shelves, taste.goes_with');
CALL taste._grant('{writer}', 'SELECT, INSERT, UPDATE, DELETE ON
  taste.servers, taste.items, taste.sessions, taste.users, taste.feedback, taste.impressions');
CALL taste._grant('{writer}', 'EXECUTE ON ROUTINE
  taste.changes, taste.forget_user, taste.upsert, taste.record_impressions');
-- Constraints and indexes run these as the writer.
CALL taste._grant('{writer}', 'EXECUTE ON ROUTINE
  taste._refuse, taste._refuse_session, taste._kind, taste._is_title, taste._rating_key');

CALL taste._grant('{}', 'SELECT, INSERT, UPDATE, DELETE ON
  taste.curation, taste.ratings, taste.templates, taste.synonyms, taste.event_kinds, taste.boosts,
  taste.server_templates');
CALL taste._grant('{}', 'SELECT ON
  taste.status, taste.profiles, taste.weights, taste.settings, taste.runs, taste.packs, taste.hit_rate,
  taste.outcomes');
CALL taste._grant('{}', 'EXECUTE ON ROUTINE
  taste.explain, taste.history, taste.similar_users, taste.evaluate, taste.refresh, taste.schedule, taste.unschedule,
  taste.configure(text, text, int), taste.configure(text, float8, int), taste.configure(text, boolean, int),
  taste.learn_pack, taste.drop_pack');
-- Views, and procedures that commit, run these as the admin.
CALL taste._grant('{}', 'EXECUTE ON ROUTINE
  taste._health, taste._stored_profiles, taste._weight_rows, taste._setting_rows, taste._pack_rows, taste._outcome_rows,
  taste._check_commit, taste._no_commit_message, taste._renew_a_pack, taste._servers_to_refresh, taste._open_run,
  taste._refresh_step, taste._stop_if_cancelled, taste._run_addon_steps, taste._addon_step');

-- What retire.sql noted.
DO $$ BEGIN EXECUTE current_setting('pg_taste.regrants'); END $$;
