-- The tables of rules: all that lists read, apart from the catalogue and the users' own rows.

-- Gives a new version to each server whose rows a statement changed, or to all if the rows belong to none.
-- The first argument says what that voids: 'lists', or all that is 'derived'. The rest are columns that are harmless.
CREATE OR REPLACE FUNCTION _taste.rules_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_harmless text[] := TG_ARGV[1:];
  v_before jsonb[];
  v_after jsonb[];
BEGIN
  IF TG_OP IN ('UPDATE', 'DELETE') THEN
    v_before := ARRAY(SELECT to_jsonb(r) - v_harmless FROM old_rows r);
  END IF;
  IF TG_OP IN ('INSERT', 'UPDATE') THEN
    v_after := ARRAY(SELECT to_jsonb(r) - v_harmless FROM new_rows r);
  END IF;

  PERFORM _taste.new_version(server, voids_derived => TG_ARGV[0] = 'derived')
  FROM (SELECT (changed -> 'server_id')::int
        FROM ((SELECT unnest(v_before) EXCEPT SELECT unnest(v_after))
              UNION ALL (SELECT unnest(v_after) EXCEPT SELECT unnest(v_before))) differing (changed)
        UNION SELECT NULL WHERE TG_OP = 'TRUNCATE') touched (server)
  WHERE CASE WHEN server IS NULL THEN true ELSE _taste.hold_server(server, required => TG_OP <> 'DELETE') END
  ORDER BY server;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.check_boost() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF NOT _taste.is_restoring() THEN
    PERFORM _taste.compile_filter(NEW.filter);
  END IF;
  RETURN NEW;
END $$;

-- To curate an episode is to curate its series.
CREATE OR REPLACE FUNCTION _taste.check_curation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF NOT _taste.is_restoring() THEN
    PERFORM _taste.hold_server(NEW.server_id, required => true);
    NEW.item_id := _taste.require_title(NEW.server_id, NEW.item_id);
  END IF;
  RETURN NEW;
END $$;

-- An edited template is the admin's, and outlasts upgrades.
CREATE OR REPLACE FUNCTION _taste.template_edited() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.model_written := false;
  RETURN NEW;
END $$;
