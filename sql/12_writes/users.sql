CREATE OR REPLACE FUNCTION _taste.check_user() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF NOT _taste.is_restoring() THEN
    PERFORM _taste.checked_method(NEW.method);
    -- A bulk load stores an unknown limit, which allows nothing, where skipping the row would allow everything.
    PERFORM _taste.require_min_age(NEW.max_rating) WHERE NEW.max_rating IS DISTINCT FROM OLD.max_rating
      AND current_setting('pg_taste.keeps_unknown_limits', true) IS DISTINCT FROM 'true';
    NEW.language := _taste.checked_language(NEW.language);
  END IF;
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER check_user BEFORE INSERT OR UPDATE OF method, max_rating, language ON taste.users
FOR EACH ROW EXECUTE FUNCTION _taste.check_user();
