-- A pack as a file: lines of JSON, with a header first and a checksum last. docs/packs.md has the format.

CREATE OR REPLACE FUNCTION _taste.pack_format_version() RETURNS int
LANGUAGE sql IMMUTABLE
RETURN 1;

CREATE OR REPLACE FUNCTION _taste.checksum_line(body text) RETURNS text
LANGUAGE sql STABLE
RETURN '{"sha256": "' || encode(sha256(convert_to(body, 'UTF8')), 'hex') || '"}';

CREATE OR REPLACE FUNCTION taste.export_pack(name text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET extra_float_digits = 1 AS $$
DECLARE
  v_pack _taste.packs := _taste.require_pack(name);
  v_body text;
BEGIN
  SELECT concat(
    json_build_object('format', 'pg_taste pack', 'version', _taste.pack_format_version(), 'name', v_pack.name,
                      'credit', v_pack.credit, 'viewers', v_pack.viewers, 'titles', v_pack.titles), chr(10),
    string_agg(json_build_object('type', kind, 'name', t.name, 'year', year, 'ids', keys, 'viewers', viewers,
                                 'cue', cue::text::json, 'target', target::text::json) || chr(10), '' ORDER BY number))
  INTO v_body FROM _taste.pack_titles t WHERE pack_id = v_pack.pack_id;
  RETURN v_body || _taste.checksum_line(v_body);
END $$;
COMMENT ON FUNCTION taste.export_pack IS 'The text of a pack''s file. It holds no user ids, no plays and no times.';

CREATE OR REPLACE FUNCTION _taste.refuse_pack(problem text, cure text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  RAISE data_exception USING
    MESSAGE = 'cannot import this pack: ' || problem,
    HINT = coalesce(cure, 'Export the pack again, and copy the whole file. Nothing was changed.');
END $$;

-- A line as a JSON object, or NULL. Its length is checked first, since parsing takes many times its size.
CREATE OR REPLACE FUNCTION _taste.pack_line(line text) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF octet_length(line) > 16384 OR line NOT LIKE '{%' THEN
    RETURN NULL;
  END IF;
  -- A huge exponent is short to write, and long to store and print.
  RETURN CASE WHEN line !~ '[:,[] *-?[0-9.]+[eE][+-]?[0-9]{3,} *[],}]' THEN line::jsonb END;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.read_pack_header(line text) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
  v_header jsonb := _taste.pack_line(line);
BEGIN
  IF v_header ->> 'format' IS DISTINCT FROM 'pg_taste pack' THEN
    PERFORM _taste.refuse_pack(format('it starts with %L, which is no pack''s header', left(line, 40)),
                               'Pass a file from pg-taste pack export, or the text from taste.export_pack.');
  ELSIF v_header @@ format('$.version > %s', _taste.pack_format_version())::jsonpath THEN
    PERFORM _taste.refuse_pack(format('its format is version %s, which is newer than this code', v_header -> 'version'),
                               'Upgrade pg_taste, then import it again.');
  ELSIF (v_header -> 'version' = to_jsonb(_taste.pack_format_version())
         AND (v_header -> 'viewers')::text ~ '^[0-9]{1,9}$' AND (v_header -> 'titles')::text ~ '^[0-9]{1,9}$'
         AND jsonb_typeof(v_header -> 'name') = 'string' AND jsonb_typeof(v_header -> 'credit') IN ('string', 'null')
         AND coalesce(length(v_header ->> 'credit'), 0) <= _taste.longest_credit()) IS NOT TRUE THEN
    PERFORM _taste.refuse_pack('its header is damaged');
  ELSIF (v_header -> 'titles')::int > _taste.most_modelled_titles() THEN
    PERFORM _taste.refuse_pack(
      format('it has %s titles, over the limit of %s', v_header -> 'titles', _taste.most_modelled_titles()));
  END IF;
  RETURN v_header;
END $$;

-- NULL unless it is a list of the right length, short enough for no product of it to overflow.
CREATE OR REPLACE FUNCTION _taste.read_pack_vector(given jsonb) RETURNS halfvec
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_longest constant int := 2000;
  v_vector halfvec;
BEGIN
  v_vector := given::text::halfvec;
  RETURN CASE WHEN vector_dims(v_vector) = _taste.sequence_width() AND l2_norm(v_vector) <= v_longest THEN v_vector END;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.read_pack_title(line text, number int, most_viewers int) RETURNS _taste.pack_titles
LANGUAGE plpgsql AS $$
DECLARE
  v_given jsonb := _taste.pack_line(line);
  v_cue halfvec := _taste.read_pack_vector(v_given -> 'cue');
  v_target halfvec := _taste.read_pack_vector(v_given -> 'target');
BEGIN
  IF v_cue IS NULL OR v_target IS NULL THEN
    PERFORM _taste.refuse_pack(format('line %s is no title with a cue and a target of %s finite, modest numbers',
                                      number + 1, _taste.sequence_width()));
  ELSIF ((v_given -> 'viewers')::text ~ '^[1-9][0-9]{0,8}$' AND v_given -> 'viewers' <= to_jsonb(most_viewers)
         AND (v_given -> 'year')::text ~ '^(null|-?[0-9]{1,9})$'
         AND jsonb_typeof(v_given -> 'type') = 'string' AND jsonb_typeof(v_given -> 'name') = 'string'
         AND v_given @@ 'strict $.ids.type() == "array" && $.ids.size() <= 16
           && !exists($.ids[*] ? (@.type() != "string" || !(@ like_regex "^[a-z0-9]{1,32}:[!-~]{1,64}$")))')
        IS NOT TRUE THEN
    PERFORM _taste.refuse_pack(format('line %s has a damaged type, name, year, ids or viewers', number + 1));
  END IF;
  RETURN (NULL::int, number, (v_given -> 'viewers')::int, (v_given ->> 'year')::int, v_cue, v_target,
          _taste.kind(v_given ->> 'type'), v_given ->> 'name', _taste.name_key(v_given ->> 'name'),
          ARRAY(SELECT jsonb_array_elements_text(v_given -> 'ids')))::_taste.pack_titles;
END $$;

CREATE OR REPLACE FUNCTION taste.import_pack(content text, name text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_most_bytes constant int := 64 * 1024 * 1024;
  v_checksum_length constant int := length(_taste.checksum_line(''));
  v_header jsonb;
  v_body text;
  v_pack _taste.packs;
BEGIN
  IF octet_length(_taste.required('content', content)) > v_most_bytes THEN
    PERFORM _taste.refuse_pack(format('it is %s bytes, over the limit of %s', octet_length(content), v_most_bytes));
  END IF;
  -- Editors and file transfers add a byte-order mark, and change line ends.
  content := rtrim(ltrim(replace(content, chr(13), ''), chr(65279)), chr(10));
  v_header := _taste.read_pack_header(split_part(left(content, 20000), chr(10), 1));
  v_body := left(content, -v_checksum_length);
  IF right(content, v_checksum_length) <> _taste.checksum_line(v_body) OR right(v_body, 1) <> chr(10) THEN
    PERFORM _taste.refuse_pack('its checksum does not match, so it is cut short or damaged');
  ELSIF octet_length(v_body) - octet_length(replace(v_body, chr(10), '')) <> (v_header -> 'titles')::int + 1 THEN
    PERFORM _taste.refuse_pack(format('it does not have the %s titles that its header gives', v_header -> 'titles'));
  END IF;

  v_pack.name := _taste.checked_pack_name(coalesce(name, v_header ->> 'name'));
  v_pack.viewers := (v_header -> 'viewers')::int;
  v_pack.credit := v_header ->> 'credit';
  v_pack.is_learned := false;
  v_pack.keep_current := false;
  PERFORM _taste.store_pack(v_pack, ARRAY(
    SELECT _taste.read_pack_title(line, place::int - 1, v_pack.viewers)
    FROM string_to_table(left(v_body, -1), chr(10)) WITH ORDINALITY lines (line, place) WHERE place > 1));
  RETURN v_pack.name;
END $$;
COMMENT ON FUNCTION taste.import_pack IS
  'Checks the text of a pack''s file and stores it, under its own name or the one given. Returns that name.';
