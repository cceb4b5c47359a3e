-- Reading a spreadsheet's cells. Whatever could be read in two ways is refused.

CREATE OR REPLACE FUNCTION taste._trimmed(cell text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN nullif(btrim(replace(cell, E'\r\n', E'\n'), E' \t\r\n\u00a0\ufeff'), '');

-- NULL unless the year comes first, or the order of day and month is known.
CREATE OR REPLACE FUNCTION taste._read_time(cell text, date_order text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_parts text[] := regexp_match(
    cell, '^([0-9]{1,4})[./-]([0-9][0-9]?)[./-]([0-9]{1,4})([T ][0-9][0-9]?:[0-9][0-9][0-9:.]* ?(?:[AP]M)? ?(?:Z|UTC|[+-][0-9:]+)?)?$', 'i');
BEGIN
  RETURN (CASE WHEN length(v_parts[1]) = 4 THEN array_to_string(v_parts[1:3], '-')
               WHEN length(v_parts[3]) = 4
                 AND date_order = 'DMY' THEN concat_ws('-', v_parts[3], v_parts[2], v_parts[1])
               WHEN length(v_parts[3]) = 4
                 AND date_order = 'MDY' THEN concat_ws('-', v_parts[3], v_parts[1], v_parts[2])
          END || coalesce(v_parts[4], ''))::timestamptz::text;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

-- NULL where a comma or a semicolon may be the separator or part of a name.
CREATE OR REPLACE FUNCTION taste._read_list(cell text, separator text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN CASE WHEN cell LIKE '{%}' THEN cell::text[]
              WHEN cell = '[]' OR cell LIKE '["%"]' THEN ARRAY(SELECT jsonb_array_elements_text(cell::jsonb))
              WHEN separator IS NOT NULL OR cell LIKE '%|%' OR cell !~ '[,;]'
              THEN array_remove(ARRAY(SELECT taste._trimmed(string_to_table(cell, coalesce(separator, '|')))),
                                NULL) END::text;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION taste._refuse_cell(line bigint, heading text, cell text, cure text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RAISE invalid_text_representation
    USING MESSAGE = format('row %s: cannot read %L as %s', line, coalesce(left(cell, 200), ''), heading), HINT = cure;
END $$;

-- A cell as input text for its column's type.
CREATE OR REPLACE FUNCTION taste._read_cell(
  given text, heading text, type text, required boolean, line bigint, date_order text, list_separator text)
RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_cell text := taste._trimmed(given);
BEGIN
  RETURN CASE
    WHEN v_cell IS NULL THEN CASE WHEN required
      THEN taste._refuse_cell(line, heading, given, 'This column needs a value in every row.') END
    WHEN v_cell ~ E'[ÂÃ][\\u00a1-\\u00bf]|â€' THEN taste._refuse_cell(line, heading, given,
      'This is UTF-8 that was read as Windows-1252. Copy the file again with ENCODING ''UTF8''.')
    WHEN heading LIKE E'%\\_id' AND v_cell ~ '^[0-9]([.,][0-9]+)?E[+][0-9]+$'
      THEN taste._refuse_cell(line, heading, given,
      'The spreadsheet has rounded this id. Format the column as text, and save the file again.')
    WHEN type = 'integer'
      THEN coalesce(substring(v_cell FROM '^(-?[0-9]{1,9})(?:[.,]00?)?$'), taste._refuse_cell(line, heading, given,
      'Use a whole number, without thousands separators.'))
    WHEN type = 'double precision' THEN
      CASE WHEN v_cell ~ '^-?[0-9]{0,9}[.,]?[0-9]{1,20}([eE][+-]?[0-9][0-9]?)?$'
        AND v_cell !~ '^-?[1-9][0-9]{0,2},[0-9]{3}$'
        THEN replace(v_cell, ',', '.')
           ELSE taste._refuse_cell(line, heading, given,
                                   'Use a number with a decimal point, and without thousands separators.') END
    WHEN type = 'timestamp with time zone'
      THEN coalesce(taste._read_time(v_cell, date_order), taste._refuse_cell(line, heading, given,
      'Use dates such as 2024-01-31 20:00. For 31/01/2024 pass date_order => ''DMY'', and for 01/31/2024 ''MDY''.'))
    WHEN type = 'text[]'
      THEN coalesce(taste._read_list(v_cell, list_separator), taste._refuse_cell(line, heading, given,
      'Separate the entries with |, or pass list_separator. With list_separator => ''|'', a comma is part of a name.'))
    WHEN type = 'boolean' THEN coalesce(substring(lower(v_cell COLLATE "C") FROM '^(?:true|false|yes|no|[tfyn01])$'),
                                        taste._refuse_cell(line, heading, given,
      'Use true or false.'))
    WHEN heading IN ('kind', 'method') THEN lower(v_cell COLLATE "C")
    ELSE v_cell END;
END $$;
