-- Keeping packs, and matching a server's titles to one.

CREATE OR REPLACE FUNCTION _taste.checked_pack_name(name text) RETURNS text
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  IF length(_taste.required('name', name)) NOT BETWEEN 1 AND 100 OR name ~ '^ | $|[[:cntrl:]]' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('%L cannot be the name of a pack', left(name, 120)),
      HINT = 'Use 1 to 100 printable characters, with no space at either end.';
  END IF;
  RETURN name;
END $$;

CREATE OR REPLACE FUNCTION _taste.longest_credit() RETURNS int
LANGUAGE sql IMMUTABLE
RETURN 2000;

CREATE OR REPLACE FUNCTION _taste.require_pack(wanted text) RETURNS _taste.packs
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_pack _taste.packs;
BEGIN
  SELECT * INTO v_pack FROM _taste.packs WHERE name = _taste.required('name', wanted) AND is_current;
  IF NOT FOUND THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown pack %L', left(_taste.required('name', wanted), 120)),
      HINT = 'Use a name from taste.packs. Add one with taste.learn_pack or pg-taste pack import.';
  END IF;
  RETURN v_pack;
END $$;

CREATE OR REPLACE FUNCTION _taste.drop_editions(pack_ids int[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.packs WHERE pack_id = ANY (pack_ids);
  DELETE FROM _taste.pack_titles WHERE pack_id = ANY (pack_ids);
END $$;

CREATE OR REPLACE FUNCTION _taste.drop_unused_editions() RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM _taste.drop_editions(ARRAY(
    SELECT pack_id FROM _taste.packs p
    WHERE NOT is_current AND NOT EXISTS (SELECT FROM _taste.borrowers b WHERE b.pack_id = p.pack_id)
    FOR UPDATE SKIP LOCKED));
END $$;

-- Makes these titles the current edition. Servers keep the one before until their refresh moves them, all at once.
CREATE OR REPLACE FUNCTION _taste.store_pack(pack _taste.packs, titles _taste.pack_titles[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_id int;
  v_fingerprint text := (SELECT md5(coalesce(string_agg(md5(t::text), ''), '')) FROM unnest(titles) t);
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('pg_taste pack'), hashtext(pack.name));
  -- The same titles stay the same edition, which spares its borrowers a rebuild.
  UPDATE _taste.packs p
  SET (is_current, viewers, credit, is_learned, server_ids, keep_current, made_at)
    = (p.fingerprint = v_fingerprint, pack.viewers, pack.credit, pack.is_learned, pack.server_ids, pack.keep_current,
       now())
  WHERE p.name = pack.name AND p.is_current;

  INSERT INTO _taste.packs (name, is_current, viewers, titles, credit, fingerprint, is_learned, server_ids,
                            keep_current)
  VALUES (pack.name, true, pack.viewers, cardinality(titles), pack.credit, v_fingerprint, pack.is_learned,
          pack.server_ids, pack.keep_current)
  ON CONFLICT DO NOTHING RETURNING pack_id INTO v_id;
  INSERT INTO _taste.pack_titles
  SELECT v_id, number, t.viewers, year, cue, target, kind, t.name, name_key, keys FROM unnest(titles) t
  WHERE v_id IS NOT NULL;
  PERFORM _taste.drop_unused_editions();
END $$;

-- The edition that a server's setting asks for.
CREATE OR REPLACE FUNCTION _taste.wanted_pack(config jsonb) RETURNS int
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT pack_id FROM _taste.packs WHERE name = config ->> 'pack' AND is_current);
END $$;

-- The edition that a server's lists use now: the one that it was matched to, unless that was dropped or unset since.
CREATE OR REPLACE FUNCTION _taste.borrowed(server int, config jsonb) RETURNS SETOF _taste.packs
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.* FROM _taste.borrowers b JOIN _taste.packs p USING (pack_id)
  WHERE config ->> 'pack' <> '' AND b.server_id = server AND p.name = config ->> 'pack'
$$;

CREATE OR REPLACE FUNCTION _taste.pack_is_stale(server int, config jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN _taste.wanted_pack(config) IS DISTINCT FROM (SELECT pack_id FROM _taste.borrowers WHERE server_id = server);
END $$;

-- One title of a pack, as an index probe: see 02_catalogue/by_key.sql.
CREATE OR REPLACE FUNCTION _taste.pack_title(pack int, place int) RETURNS SETOF _taste.pack_titles
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.pack_titles WHERE place IS NOT NULL AND pack_id = pack AND number = place OFFSET 0
$$;

-- Gives each title its number in the edition that the server borrows. Returns the titles whose number changed.
CREATE OR REPLACE FUNCTION _taste.match_pack(server int) RETURNS text[]
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_known _taste.identity[] := ARRAY(
    SELECT (number, number, kind, keys, name_key, year)::_taste.identity FROM _taste.pack_titles
    WHERE pack_id = (SELECT pack_id FROM _taste.borrowers WHERE server_id = server));
  v_numbers jsonb := '{}'::jsonb;
  v_changed text[];
BEGIN
  IF v_known <> '{}' THEN
    -- What one copy matches, all do.
    SELECT jsonb_object_agg(copy, known_id::int ORDER BY known_id::int DESC) INTO v_numbers
    FROM _taste.match_works(_taste.identities(server), v_known, false)
    LEFT JOIN _taste.copy(server, wanted_id) c ON true, unnest(coalesce(c.members, ARRAY[wanted_id])) copy;
  END IF;
  WITH updated AS (
    UPDATE _taste.titles SET pack_number = (v_numbers -> item_id)::int
    WHERE server_id = server AND pack_number IS DISTINCT FROM (v_numbers -> item_id)::int RETURNING item_id
  )
  SELECT array_agg(item_id) INTO v_changed FROM updated;
  RETURN v_changed;
END $$;

-- Moves a server to the edition that it asks for. The caller rewrites its item vectors in the same transaction.
CREATE OR REPLACE FUNCTION _taste.borrow(server int, config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM _taste.borrowers WHERE server_id = server;
  INSERT INTO _taste.borrowers SELECT server, wanted FROM _taste.wanted_pack(config) wanted WHERE wanted IS NOT NULL;
  PERFORM _taste.match_pack(server);
  PERFORM _taste.drop_unused_editions();
END $$;
