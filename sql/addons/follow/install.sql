CALL _taste.grant('{}', 'SELECT ON taste.follows');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  taste.follow, taste.unfollow, _taste.follow_rows, _taste.report_follow, _taste.report_preset');
-- A follow is checked and runs as the admin who declared it.
CALL _taste.grant('{}', 'USAGE, CREATE ON SCHEMA taste_follow');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  _taste.declare_follow, _taste.target_id, _taste.target_columns, _taste.view_of_query, _taste.checked_columns,
  _taste.checked_watch, _taste.family_of, _taste.has_foreign_part, _taste.full_name, _taste.columns_read,
  _taste.register_follow');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  _taste.wire, _taste.take_outdated_follow, _taste.missing_triggers, _taste.generate_follow, _taste.functions_of,
  _taste.create_query_functions, _taste.create_follow_function, _taste.reading_of, _taste.cast_sql, _taste.watch_body,
  _taste.is_lookup, _taste.updated_rows_sql, _taste.only_vectors_sql, _taste.new_play_sql');
-- Its triggers call these.
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  _taste.sync_follow, _taste.note_gap, _taste.may_copy, _taste.may_look_up, _taste.slow_read, _taste.added_play,
  _taste.skipped_play');

DO $$
BEGIN
  PERFORM _taste.regenerate_follows(EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_taste'));
END $$;
