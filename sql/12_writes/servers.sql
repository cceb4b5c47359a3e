CREATE OR REPLACE FUNCTION _taste.server_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_tables text;
BEGIN
  IF TG_OP = 'INSERT' THEN
    PERFORM _taste.seed_event_kinds(NEW.server_id) WHERE NOT _taste.is_restoring();
  ELSIF TG_OP = 'DELETE' THEN
    PERFORM _taste.erase(OLD.server_id);
  ELSIF TG_OP = 'TRUNCATE' THEN
    -- The statement may have truncated some of these already, and TRUNCATE refuses a table that is in use.
    FOR v_tables IN
      SELECT c.oid::regclass::text FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = 'server_id'
      WHERE c.relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace)
        AND c.relkind = 'r' AND c.relowner = (SELECT relowner FROM pg_class WHERE oid = TG_RELID)
      ORDER BY c.relnamespace = 'taste'::regnamespace DESC
    LOOP
      EXECUTE format('DELETE FROM %s WHERE server_id IS NOT NULL', v_tables);
    END LOOP;
  ELSIF NEW.server_id <> OLD.server_id THEN
    RAISE foreign_key_violation USING
      MESSAGE = format('server %s cannot become server %s', OLD.server_id, NEW.server_id),
      HINT = 'Insert the new server, move the rows to it, and delete the old one.';
  ELSIF NEW.embedding_model IS DISTINCT FROM OLD.embedding_model THEN
    PERFORM _taste.rename_model(NEW.server_id, OLD.embedding_model, NEW.embedding_model);
  END IF;
  RETURN NULL;
END $$;
