CALL _taste.grant('{}', 'SELECT ON taste.follows');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  taste.follow, taste.unfollow, _taste.follow_rows, _taste.report_follow, _taste.report_preset');
-- A follow is checked and runs as the admin who declared it.
CALL _taste.grant('{}', 'USAGE, CREATE ON SCHEMA taste_follow');
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
  _taste.declare_follow, _taste.target_id, _taste.target_columns, _taste.view_of_query, _taste.checked_columns,
  _taste.checked_watch, _taste.full_name, _taste.columns_read, _taste.register_follow, _taste.watch_body,
  _taste.create_query_functions, _taste.create_follow_function, _taste.updated_rows_sql, _taste.wire,
  _taste.cast_sql, _taste.error_column, _taste.missing_triggers, _taste.sync_follow, _taste.note_gap,
  _taste.reading_of, _taste.new_play_sql, _taste.may_copy, _taste.slow_read, _taste.added_play,
  _taste.skipped_play, _taste.only_vectors_sql');

-- While an install holds our tables, a trigger cannot queue. So the next refresh compares everything.
UPDATE _taste.follows SET repaired_ids = 0 WHERE is_active;
