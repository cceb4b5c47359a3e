-- A shop with no event kinds gets the usual four.
CREATE OR REPLACE FUNCTION _taste.seed_event_kinds(server int) RETURNS void
LANGUAGE sql AS $$
  INSERT INTO taste.event_kinds
  SELECT server_id, usual.* FROM taste.servers s,
    (VALUES ('view', 0.15, false), ('cart', 0.5, false), ('purchase', 1, true), ('return', -1, false)) usual
  WHERE server_id = coalesce(server, server_id) AND _taste.is_shop(_taste.config(server_id))
    AND NOT EXISTS (SELECT FROM taste.event_kinds k WHERE k.server_id = s.server_id) ON CONFLICT DO NOTHING
$$;

CREATE OR REPLACE FUNCTION _taste.require_event_kind(server int, given text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM taste.event_kinds WHERE server_id = server AND kind = given) THEN
    RAISE check_violation USING
      MESSAGE = format('unknown event kind %L. Server %s has: %s', left(given, 100), server, coalesce(
        (SELECT string_agg(kind, ', ' ORDER BY kind) FROM taste.event_kinds WHERE server_id = server), 'none')),
      HINT = 'Use one of those, or NULL for a play. Insert another into taste.event_kinds, or set domain to shop.';
  END IF;
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION _taste.check_event_kind() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM taste.event_kinds WHERE server_id = NEW.server_id AND kind = NEW.kind)
     AND NOT _taste.is_restoring() THEN
    PERFORM _taste.hold_server(NEW.server_id, required => true), _taste.require_event_kind(NEW.server_id, NEW.kind);
  END IF;
  RETURN NEW;
END $$;
