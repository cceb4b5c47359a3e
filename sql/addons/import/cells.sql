-- Reading a spreadsheet's cells. Whatever could be read in two ways is refused, unless the sheet's `habits` settle it:
-- its date_order, decimal_mark and list_separator.

CREATE OR REPLACE FUNCTION _taste.trimmed(cell text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN nullif(btrim(replace(cell, E'\r\n', E'\n'), E' \t\r\n\u00a0\ufeff'), '');

-- NULL unless PostgreSQL can read the date in this order.
CREATE OR REPLACE FUNCTION _taste.cast_time(cell text, date_order text) RETURNS timestamptz
LANGUAGE plpgsql STABLE SET DateStyle = 'ISO' AS $$
BEGIN
  PERFORM set_config('DateStyle', date_order, true);
  RETURN cell::timestamptz;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

-- Epoch seconds or milliseconds, or a date. With no `date_order`, it must be the same date in either order.
CREATE OR REPLACE FUNCTION _taste.read_time(cell text, date_order text) RETURNS timestamptz
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF cell ~ '^[0-9]{9,10}([.,][0-9]+)?$|^[0-9]{12,13}$' THEN
    RETURN to_timestamp(replace(cell, ',', '.')::float8 / CASE WHEN cell ~ '^[0-9]{12}' THEN 1000 ELSE 1 END);
  END IF;
  -- PostgreSQL would read GMT+2 as POSIX does, two hours behind.
  cell := regexp_replace(translate(cell, E'\u00a0\u202f', '  '), '(GMT|UTC)(?=[+-])', '');
  cell := regexp_replace(cell, '^([0-9]+[./-]) ?([0-9]+[./-]) ?', $re$\1\2$re$); -- 31. 1. 2024
  IF cell COLLATE "C" !~* '^([a-z]+,? )?[a-z0-9]+[ ./-]+[a-z0-9]+[ ,./-]+[0-9]{1,4}([ ,.T]|$)' THEN
    RETURN NULL; -- it would also take "today", and a bare number
  ELSIF date_order IS NOT NULL OR cell ~ '^[0-9]{4}' THEN
    RETURN _taste.cast_time(cell, CASE WHEN cell ~ '^[0-9]{4}' THEN 'YMD' ELSE date_order END);
  END IF;
  RETURN CASE WHEN _taste.cast_time(cell, 'DMY') = _taste.cast_time(cell, 'MDY') THEN _taste.cast_time(cell, 'DMY') END;
END $$;

-- Such as 5,400 or 5.400, where the mark may part thousands or decimals.
CREATE OR REPLACE FUNCTION _taste.looks_grouped(cell text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN cell ~ '^-?[1-9][0-9]{0,2}[.,][0-9]{3}$';

CREATE OR REPLACE FUNCTION _taste.read_number(cell text, decimal_mark text) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_grouping text := '[ ''’' || E'\u00a0\u202f'
    || CASE decimal_mark WHEN '.' THEN ',' WHEN ',' THEN '.' ELSE '' END || ']';
BEGIN
  IF right(cell, 1) IN (')', '-') THEN -- as accountants write a negative number
    cell := regexp_replace(cell, '^[(]([^()-]+)[)]$|^([^()-]+)-$', $re$-\1\2$re$);
  END IF;
  IF cell ~ ('^-?[1-9][0-9]{0,2}(' || v_grouping || '[0-9]{3})+([.,][0-9]+)?$') THEN
    cell := regexp_replace(cell, v_grouping, '', 'g');
  ELSIF decimal_mark IS NULL AND _taste.looks_grouped(cell) THEN
    RETURN NULL;
  END IF;
  RETURN CASE WHEN cell ~ '^[+-]?[0-9]{0,15}[.,]?[0-9]{1,20}([eE][+-]?[0-9][0-9]?)?$'
              THEN replace(cell, ',', '.')::numeric END;
END $$;

-- A whole number. Seconds may also have a fraction, or be written as 01:30:00.
CREATE OR REPLACE FUNCTION _taste.read_whole(cell text, is_seconds boolean, decimal_mark text) RETURNS int
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_number numeric := CASE WHEN is_seconds AND cell ~ '^[0-9]{1,5}:[0-5][0-9]:[0-5][0-9]([.][0-9]{1,9})?$'
                           THEN extract(epoch FROM cell::interval) ELSE _taste.read_number(cell, decimal_mark) END;
BEGIN
  RETURN CASE WHEN v_number BETWEEN -2147483648 AND 2147483647 AND (is_seconds OR v_number = trunc(v_number))
    THEN v_number::int END;
END $$;

-- NULL where a comma or a semicolon may be the separator or part of a name.
CREATE OR REPLACE FUNCTION _taste.read_list(cell text, separator text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN CASE WHEN cell LIKE '{%}' THEN cell::text[]
              WHEN cell = '[]' OR cell LIKE '["%"]' AND cell !~ ', '''
                THEN ARRAY(SELECT jsonb_array_elements_text(cell::jsonb))
              WHEN cell ~ '^[[] *[''"].*[''"] *[]]$' -- as Python prints a list
                THEN ARRAY(SELECT regexp_replace(coalesce(m[1], m[2]), $re$\\(.)$re$, $re$\1$re$, 'g')
                           FROM regexp_matches(cell, $re$'((?:[^'\\]|\\.)*)'|"([^"]*)"$re$, 'g') m)
              WHEN separator IS NOT NULL OR cell LIKE '%|%' OR cell !~ '[,;]'
              THEN array_remove(ARRAY(SELECT _taste.trimmed(string_to_table(cell, coalesce(separator, '|')))), NULL)
         END::text;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

-- UTF-8 that was read as Windows-1252.
CREATE OR REPLACE FUNCTION _taste.is_garbled(cell text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN cell ~ E'[ÂÃ][\u00a0-\u00bf‰–œŸ€‡ˆ]|â€|[ÄÅÐÑ][\u00a1-\u00bf‚„™›]|[ã-é][\u0081\u00a0-\u00bfƒ‚].';

-- The text as it was before that. Text that only looks garbled stays as it is.
CREATE OR REPLACE FUNCTION _taste.ungarbled(cell text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  -- Windows-1252's bytes from 128 to 159, since PGlite cannot convert encodings. Five have no letter, and programs
  -- pass those on as control characters. Every other byte is its own code point.
  v_from_128 constant text := E'€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';
BEGIN
  RETURN coalesce((
    SELECT convert_from(string_agg(set_byte(' ', 0, byte), '' ORDER BY place), 'UTF8')
    FROM string_to_table(cell, NULL) WITH ORDINALITY letters (letter, place),
         coalesce(127 + nullif(strpos(v_from_128, letter), 0), ascii(letter)) byte
    HAVING max(byte) < 256), cell);
EXCEPTION WHEN data_exception THEN
  RETURN cell;
END $$;

CREATE OR REPLACE FUNCTION _taste.is_rounded_id(cell text, heading text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN right(heading, 3) = '_id' AND cell ~ '^[0-9]([.,][0-9]+)?E[+][0-9]+$';

CREATE OR REPLACE FUNCTION _taste.means_unknown(cell text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN upper(cell COLLATE "C") = ANY ('{N/A,#N/A,NA,#NV,"NULL",NAN,NAT,NONE,-,–,?}');

-- Whether a cell is empty, or says that its value is unknown. A name may be "None", and a limit is never guessed away.
CREATE OR REPLACE FUNCTION _taste.is_blank(cell text, heading text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN _taste.trimmed(cell) IS NULL
    OR _taste.means_unknown(_taste.trimmed(cell))
       AND heading <> ALL ('{item_id,user_id,type,name,max_rating,libraries,blocked_tags,private}');

-- What a spreadsheet shows for a broken formula, in any language: #REF!, #¿NOMBRE?, #N/A, Err:502 or #####. In a list
-- it may be one entry.
CREATE OR REPLACE FUNCTION _taste.has_error(cell text, type text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN (strpos(cell, '#') > 0 OR strpos(cell, 'Err:') > 0) AND cell COLLATE "C" ~ (
     CASE type WHEN 'text[]' THEN '(^|[|,;{"''] *)' ELSE '^' END
  || '(#[^a-z #|,;]{3,}[!?]|#N/[ABDV]|#NV|#Н/Д|#GETTING_DATA|Err:[0-9]{3}|#{3,})'
  || CASE type WHEN 'text[]' THEN '( *[|,;}"'']|$)' ELSE '$' END);

CREATE OR REPLACE FUNCTION _taste.is_readable_as(cell text, type text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN CASE type WHEN 'jsonb' THEN cell::jsonb IS NOT NULL ELSE cell::vector IS NOT NULL END;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  RETURN false;
END $$;

-- A cell as input text for its column's type. NULL if it is blank, or cannot be read.
CREATE OR REPLACE FUNCTION _taste.read_cell(given text, heading text, type text, habits jsonb) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_cell text := _taste.trimmed(given);
BEGIN
  IF _taste.is_blank(v_cell, heading) OR _taste.has_error(v_cell, type)
     OR type = 'text' AND _taste.is_rounded_id(v_cell, heading) THEN
    RETURN NULL;
  ELSIF heading = 'blocked_tags' AND _taste.means_unknown(v_cell) AND lower(v_cell) NOT IN ('none', '-', '–') THEN
    RETURN NULL; -- as a tag, it would take the place of those that were blocked
  ELSIF _taste.is_garbled(v_cell) THEN
    -- With psql the user named the encoding, and had better name the right one.
    v_cell := CASE WHEN habits ? 'file' OR _taste.ungarbled(v_cell) = v_cell THEN _taste.ungarbled(v_cell) END;
  END IF;
  IF type IN ('integer', 'double precision', 'timestamp with time zone') THEN
    v_cell := translate(v_cell, '０１２３４５６７８９．，：／－−', '0123456789.,:/--'); -- as East Asian keyboards type them
  END IF;
  RETURN CASE type
    WHEN 'text' THEN CASE WHEN heading IN ('kind', 'method') THEN lower(v_cell COLLATE "C") ELSE v_cell END
    WHEN 'integer' THEN _taste.read_whole(v_cell, right(heading, 7) = 'seconds', habits ->> 'decimal_mark')::text
    -- Only a quantity is likely to be in the thousands.
    WHEN 'double precision' THEN _taste.read_number(v_cell, coalesce(
      habits ->> 'decimal_mark', CASE WHEN v_cell LIKE '%.%' AND heading <> 'quantity' THEN '.' END))::text
    WHEN 'timestamp with time zone' THEN _taste.read_time(v_cell, habits ->> 'date_order')::text
    WHEN 'text[]' THEN _taste.read_list(v_cell, habits ->> 'list_separator')
    WHEN 'boolean' THEN substring(lower(v_cell COLLATE "C") FROM '^(?:true|false|yes|no|[tfyn01])$')
    ELSE CASE WHEN _taste.is_readable_as(v_cell, type) THEN v_cell END END;
END $$;
