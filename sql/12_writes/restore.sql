-- CREATE EXTENSION seeds some tables before a dump's rows reach them. Those rows replace the seeded ones.
CREATE OR REPLACE FUNCTION _taste.make_room() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_row jsonb := to_jsonb(NEW);
BEGIN
  IF NOT _taste.is_restoring() OR pg_trigger_depth() > 1 THEN
    RETURN NEW;
  ELSIF TG_TABLE_NAME = 'ratings' THEN
    DELETE FROM taste.ratings WHERE _taste.rating_key(rating) = _taste.rating_key(v_row ->> 'rating');
  ELSIF TG_TABLE_NAME = 'synonyms' THEN
    DELETE FROM taste.synonyms s WHERE to_jsonb(s) = v_row;
  ELSIF TG_TABLE_NAME = 'schedule' THEN
    DELETE FROM _taste.schedule WHERE job = v_row ->> 'job';
  END IF;
  RETURN NEW;
END $$;
