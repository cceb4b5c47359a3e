-- What a title's name says of its story and of its place in it.

-- The series and the number in a note such as "(The Cycle, #2)" or "(The Cycle Book 2.5)". NULL with no such note.
CREATE OR REPLACE FUNCTION _taste.series_note(name text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN strpos(name, '(') > 0 THEN regexp_match(
  left(name, 300) COLLATE "C",
  '[(]([^()#;]*[^()#;, ]),? +(?:# *|(?:book|vol[.]?|volume|band|tome|tomo|libro) +)([0-9]{1,4}(?:[.][0-9]{1,2})?)', 'i')
  COLLATE "default" END;

-- Matches a season or a volume in a folded name: "season 3", "2nd season", "final season", "s2" or "vol 14".
-- Its one capture that is not NULL holds the number.
CREATE OR REPLACE FUNCTION _taste.instalment_pattern() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ' (?:(?:season|series|staffel|saison|temporada|book|vol|volume|band|tome|tomo)'
       || ' ([0-9]{1,3}|[ivx]+|one|two|three|four|five|six|finale?)'
       || '|([0-9]{1,2}(?:st|nd|rd|th)|first|second|third|fourth|fifth|sixth|final) (?:season|series|volume)'
       || '|([0-9]{1,2}) staffel|s([0-9]{1,2}))(?= |$)';

-- The series in a name's note, or else the name before its subtitle and without its numbers.
CREATE OR REPLACE FUNCTION _taste.stem_of_name(name text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_stem text := ' ' || _taste.fold(coalesce((_taste.series_note(name))[1],
                                             regexp_replace(left(name, 300), '(:|[(]| [-–] | and the ).*', '')));
BEGIN
  v_stem := regexp_replace(v_stem, _taste.instalment_pattern(), '', 'g');
  v_stem := regexp_replace(
    v_stem, ' ((part|vol|volume|chapter|episode|teil)( (one|two|three|four|five|six))?|the|a|[0-9]+|[ivx]+)(?= |$)',
    '', 'g');
  RETURN nullif(left(btrim(v_stem), 100), '');
END $$;

-- The number of the season or volume that a name states. The second half of season 3 is 3.02. NULL if it states none.
CREATE OR REPLACE FUNCTION _taste.instalment(name text) RETURNS float8
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_final constant int := 10000;
  v_name text := ' ' || _taste.fold(left(name, 300));
  v_word text;
BEGIN
  IF v_name !~ _taste.instalment_pattern() THEN
    RETURN NULL;
  END IF;
  v_word := array_to_string(regexp_match(v_name, _taste.instalment_pattern()), '');
  RETURN coalesce(substring(v_word FROM '^[0-9]+')::int, _taste.number_in(v_word),
                  array_position('{first,second,third,fourth,fifth,sixth}', v_word),
                  CASE WHEN starts_with(v_word, 'final') THEN v_final END)
       + coalesce(_taste.number_in(substring(v_name FROM ' (?:part|teil) ([a-z0-9]+)')), 0) / 100.0;
END $$;

-- The last number in a name, in figures, Roman numerals or words. 1 if it has none.
CREATE OR REPLACE FUNCTION _taste.part_number(name text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT coalesce((
    SELECT number FROM string_to_table(_taste.fold(split_part(name, ' (', 1)), ' ') WITH ORDINALITY w (word, place),
      _taste.number_in(word) number
    WHERE place > 1 AND number IS NOT NULL ORDER BY place DESC LIMIT 1), 1)
$$;
