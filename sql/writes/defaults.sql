-- An empty CSV cell arrives as NULL, which a column default does not cover.
CREATE OR REPLACE FUNCTION taste._fill_defaults() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF TG_TABLE_NAME = 'sessions' THEN
    NEW.session_id := coalesce(NEW.session_id, gen_random_uuid()::text);
    NEW.ended_at := coalesce(NEW.ended_at, now());
  ELSIF TG_TABLE_NAME = 'items' THEN
    NEW.added_at := coalesce(NEW.added_at, OLD.added_at, now());
  ELSE
    NEW.created_at := now();
  END IF;
  RETURN NEW;
END $$;
