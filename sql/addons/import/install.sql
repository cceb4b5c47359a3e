CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE taste.import_sheet, taste.match_titles');
-- An import runs these as the writer.
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE
  _taste.load_sheet, _taste.require_headings, _taste.is_shop_server, _taste.sheet_headings, _taste.open_sheet,
  _taste.has_pointed_ids, _taste.with_whole_ids,
  _taste.product_headings, _taste.with_order_cells, _taste.shop_cells, _taste.is_cancelled, _taste.without_cancelled,
  _taste.load_products, _taste.date_products,
  _taste.sheet_columns, _taste.usable_rows_sql, _taste.table_rules_sql, _taste.written_columns, _taste.load_rows,
  _taste.bad_cell, _taste.bad_row, _taste.remark, _taste.row_cure, _taste.cure, _taste.loaded_user,
  _taste.read_cell, _taste.read_list, _taste.read_time, _taste.cast_time, _taste.read_number, _taste.read_whole,
  _taste.trimmed, _taste.is_blank, _taste.means_unknown, _taste.has_error, _taste.is_garbled, _taste.ungarbled,
  _taste.is_rounded_id, _taste.is_readable_as, _taste.looks_grouped,
  _taste.date_order_of, _taste.decimal_mark_of, _taste.list_separator_of, _taste.habits_of,
  _taste.plain_name, _taste.name_key, _taste.year_in, _taste.episode_key, _taste.fold');
