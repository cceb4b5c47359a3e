-- A row that cannot be used. The command line notes it in its table import_skips and goes on, and import_sheet refuses.

-- Returns false, for the row to be left out.
CREATE OR REPLACE FUNCTION _taste.bad_row(
  line bigint, problem text, cure text, habits jsonb, is_skipped boolean DEFAULT true)
RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  IF NOT habits ? 'file' THEN
    RAISE invalid_text_representation USING MESSAGE = format('row %s: %s', line, problem), HINT = cure;
  END IF;
  PERFORM 'PRAGMA:disable:check'; -- plpgsql_check runs where there is no such table
  EXECUTE 'INSERT INTO pg_temp.import_skips VALUES ($1, $2, $3, $4, $5)'
  USING habits ->> 'file', line, problem, cure, is_skipped;
  RETURN NOT is_skipped;
END $$;

-- Tells the user how many rows something happened to, unless there are none.
CREATE OR REPLACE FUNCTION _taste.remark(amount bigint, what text, habits jsonb) RETURNS void
LANGUAGE plpgsql SET client_min_messages = notice AS $$
BEGIN
  IF amount > 0 THEN
    RAISE NOTICE '%', concat((habits ->> 'file') || ': ', amount, ' ', what);
  END IF;
END $$;

-- What to do about a row that its table refuses.
CREATE OR REPLACE FUNCTION _taste.row_cure(problem text, habits jsonb) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN problem NOT LIKE 'unknown event kind%' THEN 'Correct the row.'
            ELSE format('If the server is a shop, %s. Or insert that kind into taste.event_kinds.',
                        CASE WHEN habits ? 'file' THEN 'pass --domain shop' ELSE 'set its domain to shop' END) END;

-- What to do about a cell of this type. A file that the command line reads has flags, and a table has arguments.
CREATE OR REPLACE FUNCTION _taste.cure(type text, has_flags boolean) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE type
  WHEN 'timestamp with time zone' THEN 'Use dates such as 2024-01-31 20:00. For 31/01/2024 pass ' || CASE WHEN has_flags
    THEN '--date-order DMY, and for 01/31/2024 --date-order MDY.'
    ELSE 'date_order => ''DMY'', and for 01/31/2024 ''MDY''.' END
  WHEN 'text[]' THEN 'Separate the entries with |, or pass '
    || CASE WHEN has_flags THEN '--list-separator' ELSE 'list_separator' END || '. With |, a comma is part of a name.'
  WHEN 'boolean' THEN 'Use true or false.'
  WHEN 'jsonb' THEN 'Use JSON, such as {"Tmdb": "603"}.'
  WHEN 'vector' THEN 'Use numbers in brackets, such as [0.1, 0.2].'
  ELSE CASE type WHEN 'integer' THEN 'Use a whole number, or for seconds 01:30:00' ELSE 'Use a number' END
    || CASE WHEN has_flags
            THEN '. For 5,400 pass --decimal-mark . and for 5.400 pass --decimal-mark , if they are thousands.'
            ELSE ', without thousands separators.' END END;

-- A cell that has two readings is no bad row: the whole file is in doubt, and a flag settles it.
CREATE OR REPLACE FUNCTION _taste.bad_cell(
  line bigint, cell text, heading text, type text, habits jsonb, is_skipped boolean DEFAULT true)
RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  v_problem text := format('cannot read %L as %s', coalesce(left(cell, 200), ''), heading);
  v_cure text := CASE
    WHEN _taste.is_blank(cell, heading) THEN 'This column needs a value in every row.'
    WHEN _taste.has_error(cell, type) OR _taste.means_unknown(cell)
      THEN 'Complete the row, or correct the formula. An empty cell means no value.'
        || CASE WHEN NOT is_skipped THEN ' Until then, a limit that cannot be read allows nothing.' ELSE '' END
    WHEN _taste.is_garbled(cell) AND NOT habits ? 'file'
      THEN 'This is UTF-8 that was read as Windows-1252. Take the file as it first came, and read it as UTF-8.'
    WHEN type = 'text' THEN 'The spreadsheet has rounded this id. Format the column as text, and save the file again.'
    ELSE _taste.cure(type, habits ? 'file') END;
BEGIN
  IF habits ? 'file' AND EXISTS (
    SELECT FROM unnest('{DMY,MDY}'::text[]) date_order WHERE _taste.read_cell(cell, heading, type, jsonb_build_object(
      'date_order', date_order, 'decimal_mark', '.', 'list_separator', '|') || habits) IS NOT NULL) THEN
    RAISE invalid_text_representation USING
      MESSAGE = format('%s, row %s: %s', habits ->> 'file', line, v_problem), HINT = v_cure;
  END IF;
  RETURN _taste.bad_row(line, v_problem, v_cure, habits, is_skipped);
END $$;

-- A user's row as it is to be loaded. One with an unknown value is named and still loaded, so that its limits hold.
CREATE OR REPLACE FUNCTION _taste.loaded_user(line bigint, own taste.users, habits jsonb) RETURNS taste.users
LANGUAGE plpgsql AS $$
DECLARE
  v_mended record := _taste.mended(own);
BEGIN
  PERFORM _taste.bad_row(line, v_mended.problem, 'Use a rating from taste.ratings, and a language such as en.', habits,
                         is_skipped => false) WHERE v_mended.problem IS NOT NULL;
  own := v_mended.given;
  IF habits ? 'file' THEN
    -- Another file of the same import may have a row for them too.
    PERFORM 'PRAGMA:disable:check';
    EXECUTE 'INSERT INTO pg_temp.import_limits AS earlier VALUES ($1.user_id, $1) ON CONFLICT (user_id)
             DO UPDATE SET given = _taste.stricter(excluded.given, earlier.given) RETURNING (given).*'
    INTO own USING own;
  END IF;
  RETURN own;
END $$;
