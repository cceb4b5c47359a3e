REVOKE ALL ON ALL ROUTINES IN SCHEMA taste, _taste FROM PUBLIC;
REVOKE ALL ON ALL TABLES IN SCHEMA taste, _taste FROM PUBLIC;
REVOKE ALL ON SCHEMA taste, _taste FROM PUBLIC;

CALL _taste.grant('{viewer,reader,writer}', 'USAGE ON SCHEMA taste, _taste');
CALL _taste.grant('{reader}', 'EXECUTE ON ROUTINE
  taste.recommend, taste.similar_items, taste.recommend_from, taste.recommend_group, taste.trending, taste.search,
  taste.search_scores, taste.shelves, taste.goes_with');
CALL _taste.grant('{writer}', 'SELECT, INSERT, UPDATE, DELETE ON
  taste.servers, taste.items, taste.sessions, taste.users, taste.feedback, taste.impressions');
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE
  taste.forget_user, taste.upsert, taste.record_impressions');
-- Constraints and indexes run these as the writer.
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE
  _taste.refuse, _taste.refuse_session, _taste.kind, _taste.is_title, _taste.rating_key');

CALL _taste.grant('{}', 'SELECT, INSERT, UPDATE, DELETE ON
  taste.curation, taste.ratings, taste.templates, taste.synonyms, taste.event_kinds, taste.boosts,
  taste.server_templates');
CALL _taste.grant('{}', 'SELECT ON
  taste.status, taste.profiles, taste.weights, taste.settings, taste.runs, taste.packs, taste.hit_rate,
  taste.outcomes');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  taste.explain, taste.history, taste.similar_users, taste.evaluate, taste.refresh, taste.schedule, taste.unschedule,
  taste.configure(text, text, int), taste.configure(text, float8, int), taste.configure(text, boolean, int),
  taste.learn_pack, taste.drop_pack');
-- Views, and procedures that commit, run these as the admin.
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  _taste.health, _taste.stored_profiles, _taste.weight_rows, _taste.setting_rows, _taste.pack_rows, _taste.outcome_rows,
  _taste.check_commit, _taste.no_commit_message, _taste.renew_a_pack, _taste.servers_to_refresh, _taste.open_run,
  _taste.refresh_step, _taste.stop_if_cancelled, _taste.run_addon_steps, _taste.addon_step');
