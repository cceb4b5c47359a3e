-- Working out how a whole file writes its values. Each is NULL where the file does not show it, or shows both ways.

CREATE OR REPLACE FUNCTION _taste.date_order_of(cells text[]) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN bool_or(parts[1]::int > 12) AND bool_or(parts[2]::int > 12) THEN NULL
              WHEN bool_or(parts[2]::int > 12) THEN 'MDY'
              -- Nobody writes the month first with dots.
              WHEN bool_or(parts[1]::int > 12) OR every(cell ~ '^ *[0-9]+[.]') THEN 'DMY' END
  FROM unnest(cells) cell, regexp_match(cell, '^ *([0-9]{1,2})[./-] ?([0-9]{1,2})[./-]') parts WHERE parts IS NOT NULL
$$;

-- A mark that cannot part thousands is the decimal one. Otherwise one that would make a whole number a fraction is not.
CREATE OR REPLACE FUNCTION _taste.decimal_mark_of(wholes text[], others text[]) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  WITH marked AS (
    SELECT cell, is_whole, substring(cell FROM '([.,])[0-9]*(?:[eE].*)?$') AS mark,
           cell ~ ',.*,|[.].*[.]' AS is_repeated
    FROM (SELECT btrim(unnest(wholes)), true UNION ALL SELECT btrim(unnest(others)), false) cells (cell, is_whole)
    WHERE cell ~ '[.,]' AND cell !~ ':'
  ), shown AS (
    SELECT CASE WHEN is_repeated THEN translate(mark, '.,', ',.') ELSE mark END AS mark, 1 AS doubt
    FROM marked WHERE NOT _taste.looks_grouped(cell)
    UNION ALL
    SELECT translate(mark, '.,', ',.'), 2 FROM marked WHERE _taste.looks_grouped(cell) AND is_whole AND cell !~ '000$'
  )
  SELECT CASE WHEN min(mark) = max(mark) THEN min(mark) END FROM shown GROUP BY doubt ORDER BY doubt LIMIT 1
$$;

-- People's names hold commas, so those alone show nothing.
CREATE OR REPLACE FUNCTION _taste.list_separator_of(labels text[], people text[]) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN bool_or(cell LIKE '%|%') THEN '|' WHEN bool_or(cell LIKE '%;%') THEN ';'
              WHEN bool_or(cell LIKE '%,%' AND place <= cardinality(labels)) THEN ',' END
  FROM unnest(labels || people) WITH ORDINALITY cells (cell, place) WHERE cell !~ '^ *[{[]'
$$;

-- What `rows_sql` shows, for the columns of a table that these headings name.
CREATE OR REPLACE FUNCTION _taste.habits_of(rows_sql text, headings text[], target regclass) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
  v_habits jsonb;
BEGIN
  EXECUTE format($query$
    SELECT jsonb_build_object(
      'date_order', _taste.date_order_of(array_agg(cell) FILTER (WHERE type = 'timestamp with time zone')),
      'decimal_mark', _taste.decimal_mark_of(array_agg(cell) FILTER (WHERE type = 'integer'),
                                             array_agg(cell) FILTER (WHERE type = 'double precision')),
      'list_separator', _taste.list_separator_of(array_agg(cell) FILTER (WHERE type = 'text[]' AND heading <> 'people'),
                                                 array_agg(cell) FILTER (WHERE heading = 'people')))
    FROM (SELECT DISTINCT heading, type, cells ->> heading AS cell FROM (%s) given, (
            SELECT heading, type FROM _taste.sheet_columns($1, $2) WHERE is_in_sheet AND type <> 'text'
            UNION SELECT heading, 'text[]' FROM unnest($1) heading WHERE heading IN ('genres', 'people')) typed
          WHERE cells ->> heading !~ '^[0-9]*$|^[0-9]{4}-') telling
  $query$, rows_sql) INTO v_habits USING headings, target;
  RETURN jsonb_strip_nulls(v_habits);
END $$;
