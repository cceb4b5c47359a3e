CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE taste.import_sheet, taste.match_titles');
-- An import runs these as the writer.
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE
  _taste.sheet_columns, _taste.read_cell, _taste.bad_cell, _taste.bad_row, _taste.loaded_user, _taste.read_list,
  _taste.read_time, _taste.trimmed, _taste.is_blank, _taste.is_garbled, _taste.ungarbled, _taste.is_rounded_id,
  _taste.is_readable_as, _taste.date_parts, _taste.cure, _taste.looks_grouped, _taste.read_number, _taste.read_whole,
  _taste.date_order_of, _taste.decimal_mark_of, _taste.list_separator_of, _taste.habits_of, _taste.sheet_rows_sql,
  _taste.sheet_statement, _taste.load_sheet, _taste.plain_name, _taste.year_in, _taste.episode_key, _taste.fold');
