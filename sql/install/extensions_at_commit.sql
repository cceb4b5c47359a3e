-- An extension's script cannot create another extension, and ALTER EXTENSION UPDATE has no CASCADE. Naming
-- fuzzystrmatch in `requires` would therefore stop every update from a release that did not need it. So a deferred
-- trigger creates it when the script's transaction commits, and then drops itself.
DO $install$
BEGIN
  IF EXISTS (SELECT FROM pg_extension WHERE extname = 'fuzzystrmatch') THEN
    RETURN;
  END IF;

  CREATE FUNCTION _taste.create_extensions() RETURNS trigger
  LANGUAGE plpgsql SET search_path FROM CURRENT SET client_min_messages = warning AS $$
  BEGIN
    EXECUTE (SELECT format('CREATE EXTENSION IF NOT EXISTS fuzzystrmatch SCHEMA %s', extnamespace::regnamespace)
             FROM pg_extension WHERE extname = 'vector');
    DROP FUNCTION _taste.create_extensions CASCADE;
    RETURN NULL;
  END $$;
  ALTER EXTENSION pg_taste DROP FUNCTION _taste.create_extensions;

  CREATE CONSTRAINT TRIGGER create_extensions AFTER UPDATE ON taste._migrations INITIALLY DEFERRED
  FOR EACH ROW EXECUTE FUNCTION _taste.create_extensions();
  UPDATE taste._migrations SET name = name WHERE id = (SELECT max(id) FROM taste._migrations);
END $install$;
