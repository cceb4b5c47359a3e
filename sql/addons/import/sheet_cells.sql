-- Reading a spreadsheet's cells. Whatever could be read in two ways is refused, unless the sheet's `habits` settle it:
-- its date_order, decimal_mark and list_separator.

CREATE OR REPLACE FUNCTION taste._trimmed(cell text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN nullif(btrim(replace(cell, E'\r\n', E'\n'), E' \t\r\n\u00a0\ufeff'), '');

-- The three parts of a date in figures, and the time after it.
CREATE OR REPLACE FUNCTION taste._date_parts(cell text) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN regexp_match(
  translate(cell, E'\u00a0\u202f', '  '), '^([0-9]{1,4})[./-] ?([0-9]{1,2})[./-] ?([0-9]{1,4})(?:(?:T|,? +)'
  || '([0-9]{1,2}:[0-9]{2}[0-9:.]* ?(?:[AP]M)? ?(?:Z|UTC|GMT|[+-][0-9:]+)?))?$', 'i');

-- Epoch seconds or milliseconds, or a date whose year comes first, whose month is a word, or whose order is known.
CREATE OR REPLACE FUNCTION taste._read_time(cell text, date_order text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_parts text[] := taste._date_parts(cell);
  v_year int := CASE WHEN length(v_parts[3]) IN (2, 4) THEN v_parts[3]::int END;
BEGIN
  IF cell ~ '^[0-9]{9,10}([.,][0-9]+)?$|^[0-9]{12,13}$' THEN
    RETURN to_timestamp(replace(cell, ',', '.')::float8 / CASE WHEN cell ~ '^[0-9]{12}' THEN 1000 ELSE 1 END)::text;
  ELSIF cell COLLATE "C" ~* '^([a-z]+,? )?([0-9]{1,2}[ -][a-z]{3,9}|[a-z]{3,9} [0-9]{1,2})[ ,-]+[0-9]{4}([ ,]|$)' THEN
    RETURN cell::timestamptz::text;
  ELSIF cell COLLATE "C" ~* '^[0-9]{1,2}-[a-z]{3}-[0-9]{2}( |$)' THEN
    RETURN (to_date(split_part(cell, ' ', 1), 'DD-Mon-YY')
            || coalesce(substring(cell FROM ' .*'), ''))::timestamptz::text;
  ELSIF v_year < 100 THEN
    -- A two-digit year is the latest that is not beyond next year.
    v_year := v_year + CASE WHEN 2000 + v_year > extract(year FROM now()) + 1 THEN 1900 ELSE 2000 END;
  END IF;
  RETURN (CASE WHEN length(v_parts[1]) = 4 THEN array_to_string(v_parts[1:3], '-')
               WHEN date_order = 'DMY' OR v_parts[1]::int = v_parts[2]::int
                 THEN v_year || '-' || v_parts[2] || '-' || v_parts[1]
               WHEN date_order = 'MDY' THEN v_year || '-' || v_parts[1] || '-' || v_parts[2]
          END || coalesce(' ' || v_parts[4], ''))::timestamptz::text;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

-- Such as 5,400 or 5.400, where the mark may part thousands or decimals.
CREATE OR REPLACE FUNCTION taste._looks_grouped(cell text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN cell ~ '^-?[1-9][0-9]{0,2}[.,][0-9]{3}$';

CREATE OR REPLACE FUNCTION taste._read_number(cell text, decimal_mark text) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_grouping text := '[ ''’' || E'\u00a0\u202f'
    || CASE decimal_mark WHEN '.' THEN ',' WHEN ',' THEN '.' ELSE '' END || ']';
BEGIN
  IF cell ~ ('^-?[1-9][0-9]{0,2}(' || v_grouping || '[0-9]{3})+([.,][0-9]+)?$') THEN
    cell := regexp_replace(cell, v_grouping, '', 'g');
  ELSIF decimal_mark IS NULL AND taste._looks_grouped(cell) THEN
    RETURN NULL;
  END IF;
  RETURN CASE WHEN cell ~ '^[+-]?[0-9]{0,15}[.,]?[0-9]{1,20}([eE][+-]?[0-9][0-9]?)?$'
              THEN replace(cell, ',', '.')::numeric END;
END $$;

-- A whole number. Seconds may also have a fraction, or be written as 01:30:00.
CREATE OR REPLACE FUNCTION taste._read_whole(cell text, is_seconds boolean, decimal_mark text) RETURNS int
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_number numeric := CASE WHEN is_seconds AND cell ~ '^[0-9]{1,5}:[0-5][0-9]:[0-5][0-9]([.][0-9]{1,9})?$'
                           THEN extract(epoch FROM cell::interval) ELSE taste._read_number(cell, decimal_mark) END;
BEGIN
  RETURN CASE WHEN abs(v_number) < 2e9 AND (is_seconds OR v_number = trunc(v_number)) THEN v_number::int END;
END $$;

-- NULL where a comma or a semicolon may be the separator or part of a name.
CREATE OR REPLACE FUNCTION taste._read_list(cell text, separator text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN CASE WHEN cell LIKE '{%}' THEN cell::text[]
              WHEN cell = '[]' OR cell LIKE '["%"]' THEN ARRAY(SELECT jsonb_array_elements_text(cell::jsonb))
              WHEN separator IS NOT NULL OR cell LIKE '%|%' OR cell !~ '[,;]'
              THEN array_remove(ARRAY(SELECT taste._trimmed(string_to_table(cell, coalesce(separator, '|')))), NULL)
         END::text;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION taste._refuse_cell(line bigint, heading text, cell text, habits jsonb, cure text)
RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RAISE invalid_text_representation USING
    MESSAGE = format('%srow %s: cannot read %L as %s', habits ->> 'file' || ', ', line,
                     coalesce(left(cell, 200), ''), heading),
    HINT = cure;
END $$;

-- What to do about a cell of this type. A file that the command line reads has flags, and a table has arguments.
CREATE OR REPLACE FUNCTION taste._cure(type text, has_flags boolean) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE type
  WHEN 'timestamp with time zone' THEN 'Use dates such as 2024-01-31 20:00. For 31/01/2024 pass ' || CASE WHEN has_flags
    THEN '--date-order DMY, and for 01/31/2024 --date-order MDY.'
    ELSE 'date_order => ''DMY'', and for 01/31/2024 ''MDY''.' END
  WHEN 'text[]' THEN 'Separate the entries with |, or pass '
    || CASE WHEN has_flags THEN '--list-separator' ELSE 'list_separator' END || '. With |, a comma is part of a name.'
  WHEN 'boolean' THEN 'Use true or false.'
  ELSE CASE type WHEN 'integer' THEN 'Use a whole number, or for seconds 01:30:00' ELSE 'Use a number' END
    || CASE WHEN has_flags
            THEN '. For 5,400 pass --decimal-mark . and for 5.400 pass --decimal-mark , if they are thousands.'
            ELSE ', without thousands separators.' END END;

-- A cell as input text for its column's type.
CREATE OR REPLACE FUNCTION taste._read_cell(
  given text, heading text, type text, required boolean, line bigint, habits jsonb)
RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_cell text := taste._trimmed(given);
BEGIN
  IF v_cell IS NULL THEN
    RETURN CASE WHEN required
                THEN taste._refuse_cell(line, heading, given, habits, 'This column needs a value in every row.') END;
  ELSIF v_cell ~ E'[ÂÃ][\u00a1-\u00bf]|â€' THEN
    RETURN taste._refuse_cell(line, heading, given, habits,
      'This is UTF-8 that was read as Windows-1252. Take the file as it first came, and read it as UTF-8.');
  ELSIF right(heading, 3) = '_id' AND v_cell ~ '^[0-9]([.,][0-9]+)?E[+][0-9]+$' AND type = 'text' THEN
    RETURN taste._refuse_cell(line, heading, given, habits,
      'The spreadsheet has rounded this id. Format the column as text, and save the file again.');
  END IF;
  RETURN coalesce(CASE type
    WHEN 'integer' THEN taste._read_whole(v_cell, right(heading, 7) = 'seconds', habits ->> 'decimal_mark')::text
    WHEN 'double precision' THEN taste._read_number(
      v_cell, coalesce(habits ->> 'decimal_mark', CASE WHEN v_cell LIKE '%.%' THEN '.' END))::text
    WHEN 'timestamp with time zone' THEN taste._read_time(v_cell, habits ->> 'date_order')
    WHEN 'text[]' THEN taste._read_list(v_cell, habits ->> 'list_separator')
    WHEN 'boolean' THEN substring(lower(v_cell COLLATE "C") FROM '^(?:true|false|yes|no|[tfyn01])$')
    ELSE CASE WHEN heading IN ('kind', 'method') THEN lower(v_cell COLLATE "C") ELSE v_cell END
  END, taste._refuse_cell(line, heading, given, habits, taste._cure(type, habits ? 'file')));
END $$;
