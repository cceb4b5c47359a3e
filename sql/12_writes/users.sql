-- The rules for rows of taste.users, which every way in shares.

-- A bulk load stores an unknown max_rating, which allows nothing, where skipping the row would allow everything.
CREATE OR REPLACE FUNCTION _taste.keep_unknown_limits(keeps boolean) RETURNS text
LANGUAGE sql
RETURN set_config('pg_taste.keeps_unknown_limits', keeps::text, true);

CREATE OR REPLACE FUNCTION _taste.check_user() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF NOT _taste.is_restoring() THEN
    PERFORM _taste.checked_method(NEW.method);
    PERFORM _taste.require_min_age(NEW.max_rating) WHERE NEW.max_rating IS DISTINCT FROM OLD.max_rating
      AND current_setting('pg_taste.keeps_unknown_limits', true) IS DISTINCT FROM 'true';
    NEW.language := _taste.checked_language(NEW.language);
  END IF;
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER check_user BEFORE INSERT OR UPDATE OF method, max_rating, language ON taste.users
FOR EACH ROW EXECUTE FUNCTION _taste.check_user();

CREATE OR REPLACE FUNCTION _taste.has_limits(own taste.users) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (own.libraries IS NOT NULL OR own.max_rating IS NOT NULL OR own.blocked_tags <> '{}' OR own.private) IS TRUE
$$;

-- Two rows for one user as one, which allows only what both do. Other columns come from the first that has them.
CREATE OR REPLACE FUNCTION _taste.stricter(one taste.users, other taste.users) RETURNS taste.users
LANGUAGE plpgsql STABLE STRICT SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_both taste.users := jsonb_populate_record(other, jsonb_strip_nulls(to_jsonb(one)));
BEGIN
  IF one.libraries IS NOT NULL AND other.libraries IS NOT NULL THEN
    v_both.libraries := ARRAY(SELECT unnest(one.libraries) INTERSECT SELECT unnest(other.libraries) ORDER BY 1);
  END IF;
  IF one.blocked_tags IS NOT NULL AND other.blocked_tags IS NOT NULL THEN
    v_both.blocked_tags := ARRAY(SELECT unnest(one.blocked_tags) UNION SELECT unnest(other.blocked_tags) ORDER BY 1);
  END IF;
  v_both.max_rating := _taste.stricter_rating(one.max_rating, other.max_rating);
  v_both.private := greatest(one.private, other.private);
  RETURN v_both;
END $$;

CREATE OR REPLACE AGGREGATE _taste.strictest(taste.users) (SFUNC = _taste.stricter, STYPE = taste.users);
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE _taste.stricter, _taste.strictest, _taste.has_limits');

-- A new row takes over from one under the hash of its id, and keeps each limit that it does not give itself.
CREATE OR REPLACE FUNCTION _taste.inherit_limits() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_kept taste.users;
BEGIN
  SELECT * INTO v_kept FROM taste.users WHERE server_id = NEW.server_id AND user_id = _taste.hashed_id(NEW.user_id);
  IF FOUND THEN
    DELETE FROM taste.users WHERE server_id = v_kept.server_id AND user_id = v_kept.user_id;
    NEW.libraries := coalesce(NEW.libraries, v_kept.libraries);
    NEW.max_rating := coalesce(NEW.max_rating, v_kept.max_rating);
    NEW.blocked_tags := coalesce(nullif(NEW.blocked_tags, '{}'), v_kept.blocked_tags);
    NEW.private := greatest(NEW.private, v_kept.private);
  END IF;
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER inherit_limits BEFORE INSERT ON taste.users
FOR EACH ROW EXECUTE FUNCTION _taste.inherit_limits();

-- Leaves only the limits of a user who has gone, and no row if they have none.
CREATE OR REPLACE FUNCTION _taste.keep_only_limits(server int, viewer text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM taste.users u WHERE server_id = server AND user_id = viewer AND NOT _taste.has_limits(u);
  UPDATE taste.users SET name = NULL, method = NULL, language = NULL WHERE server_id = server AND user_id = viewer;
END $$;
