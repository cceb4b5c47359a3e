-- An empty CSV cell arrives as NULL, which a column default does not cover.

CREATE OR REPLACE FUNCTION _taste.fill_item() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.added_at := coalesce(NEW.added_at, OLD.added_at, now());
  NEW.owned := coalesce(NEW.owned, true);
  RETURN NEW;
END $$;

CREATE OR REPLACE FUNCTION _taste.fill_session() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.session_id := coalesce(NEW.session_id, gen_random_uuid()::text);
  NEW.ended_at := coalesce(NEW.ended_at, now());
  RETURN NEW;
END $$;

CREATE OR REPLACE FUNCTION _taste.fill_feedback() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.created_at := now();
  RETURN NEW;
END $$;
