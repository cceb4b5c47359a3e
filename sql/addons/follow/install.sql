CALL taste._grant('{}', 'SELECT ON taste.follows');
CALL taste._grant('{}', 'EXECUTE ON ROUTINE
  taste.follow, taste.unfollow, taste._follow_rows, taste._report_follow, taste._report_preset');
-- A follow is checked and runs as the admin who declared it.
CALL taste._grant('{}', 'USAGE, CREATE ON SCHEMA taste_follow');
CALL taste._grant('{}', 'EXECUTE ON ROUTINE
  taste._declare_follow, taste._target_id, taste._target_columns, taste._view_of_query, taste._checked_columns,
  taste._checked_watch, taste._full_name, taste._columns_read, taste._register_follow, taste._watch_body,
  taste._create_query_functions, taste._create_follow_function, taste._updated_rows_sql, taste._wire,
  taste._cast_sql, taste._error_column, taste._missing_triggers, taste._sync_follow, taste._note_gap,
  taste._reading_of, taste._new_play_sql, taste._may_copy, taste._slow_read, taste._added_play,
  taste._skipped_play, taste._only_vectors_sql');

-- While an install holds our tables, a trigger cannot queue. So the next refresh compares everything.
UPDATE taste._follows SET repaired_ids = 0 WHERE is_active;
