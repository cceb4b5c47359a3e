-- Reads every cell once, and sets aside the rows that have one which cannot be read.

UPDATE import_files f SET habits = shown.habits || f.habits
FROM (SELECT file, jsonb_strip_nulls(jsonb_build_object(
               'date_order', _taste.date_order_of(array_agg(moment) || array_agg(logged)),
               'decimal_mark', _taste.decimal_mark_of(
                 array_agg(year) || array_agg(seconds) || array_agg(minutes), array_agg(rating)))) AS habits
      FROM (SELECT DISTINCT file, logged, year, seconds, minutes, rating,
                   CASE WHEN length(moment) NOT IN (9, 10) OR moment !~ '^[0-9]+$' THEN moment END AS moment
            FROM import_rows) telling
      GROUP BY file) shown
WHERE shown.file = f.file;

UPDATE import_rows SET name = _taste.ungarbled(name), series = _taste.ungarbled(series),
  original = _taste.ungarbled(original)
WHERE _taste.is_garbled(concat(name, series, original));

-- Most cells are plain numbers already, and are left alone.
CREATE TEMP TABLE import_cells ON COMMIT DROP AS
SELECT file, line, heading, cell, cells.type, habits, is_required,
       CASE WHEN heading <> 'a rating' THEN value WHEN value::float8 / stars BETWEEN 0 AND 5 THEN value END AS value
FROM import_rows JOIN import_files USING (file), LATERAL (
  VALUES ('a year', year, 'integer', false, '^[0-9]{4}$'), ('minutes', minutes, 'integer', false, '^[0-9]{1,5}$'),
         ('seconds', seconds, 'integer', false, '^[0-9]{1,9}$'),
         ('a rating', rating, 'double precision', false, '^([0-4]([.][0-9])?|5([.]0)?)$'),
         ('a date', coalesce(moment, logged), 'timestamp with time zone',
          role = 'events', '^[0-9]{9,10}$')) cells (heading, cell, type, is_required, plain),
  LATERAL (SELECT _taste.read_cell(cell, heading, cells.type, habits) AS value OFFSET 0) own
WHERE cell !~ plain OR cell IS NULL AND is_required;

WITH bad AS MATERIALIZED (
  SELECT DISTINCT ON (file, line) * FROM import_cells
  WHERE value IS NULL AND (is_required OR NOT _taste.is_blank(cell, heading)) ORDER BY file, line
), noted AS MATERIALIZED (
  SELECT file, line, CASE WHEN _taste.read_cell(cell, heading, type, habits) IS NULL
                          THEN _taste.bad_cell(line, cell, heading, type, habits)
                          ELSE _taste.bad_row(line, format('%s is no rating of this file', cell),
                                              'Use 0 to 5 stars, or for IMDb and Trakt 1 to 10.', habits) END AS is_kept
  FROM bad
)
DELETE FROM import_rows r USING noted n WHERE (r.file, r.line) = (n.file, n.line);

UPDATE import_rows r
SET (year, minutes, seconds, rating, moment) = (
  SELECT read ->> 'a year', read ->> 'minutes', read ->> 'seconds', read ->> 'a rating', read ->> 'a date'
  FROM CAST(jsonb_build_object('a year', year, 'minutes', minutes, 'seconds', seconds, 'a rating', rating,
                               'a date', coalesce(moment, logged)) || c.cells AS jsonb) read)
FROM (SELECT file, line, jsonb_object_agg(heading, value) AS cells FROM import_cells GROUP BY 1, 2) c
WHERE (r.file, r.line) = (c.file, c.line);

CREATE FUNCTION pg_temp.import_time(moment text) RETURNS timestamptz
LANGUAGE sql STABLE
RETURN CASE WHEN moment ~ '^[0-9]{9,10}$' THEN to_timestamp(moment::float8) ELSE moment::timestamptz END;
