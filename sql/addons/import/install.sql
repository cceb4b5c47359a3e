CALL taste._grant('{writer}', 'EXECUTE ON ROUTINE taste.import_sheet, taste.match_titles');
-- An import runs these as the writer.
CALL taste._grant('{writer}', 'EXECUTE ON ROUTINE
  taste._sheet_columns, taste._read_cell, taste._bad_cell, taste._bad_row, taste._loaded_user, taste._read_list,
  taste._read_time, taste._trimmed, taste._is_blank, taste._is_garbled, taste._ungarbled, taste._is_rounded_id,
  taste._is_readable_as, taste._date_parts, taste._cure, taste._looks_grouped, taste._read_number, taste._read_whole,
  taste._date_order_of, taste._decimal_mark_of, taste._list_separator_of, taste._habits_of, taste._sheet_rows_sql,
  taste._sheet_statement, taste._load_sheet, taste._plain_name, taste._year_in, taste._episode_key, taste._fold');
