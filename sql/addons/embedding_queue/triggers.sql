-- The queue learns what to do from the marks that writes to taste.items leave.

CREATE OR REPLACE FUNCTION _taste.queue_marked() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.enqueue(server_id, array_agg(DISTINCT item_id) FILTER (WHERE wants_vector)),
          _taste.dequeue(server_id, array_agg(item_id) FILTER (WHERE brings_vector))
  FROM new_rows WHERE wants_vector OR brings_vector GROUP BY server_id ORDER BY server_id;
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER queue AFTER INSERT ON _taste.item_marks REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION _taste.queue_marked();

-- A queued title's text changed earlier, so its new vector may well differ, and is no sign of another model.
CREATE OR REPLACE FUNCTION _taste.excuse_queued() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  NEW.vector_replaced := NOT EXISTS (
    SELECT FROM _taste.embedding_queue WHERE server_id = NEW.server_id AND item_id = NEW.item_id);
  RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER excuse_queued BEFORE INSERT ON _taste.item_marks
FOR EACH ROW WHEN (NEW.vector_replaced) EXECUTE FUNCTION _taste.excuse_queued();

-- Results that are on their way are the old model's.
CREATE OR REPLACE FUNCTION _taste.void_tickets() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.enqueue(NEW.server_id, ARRAY(
    SELECT item_id FROM _taste.embedding_queue WHERE server_id = NEW.server_id));
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER void_tickets AFTER UPDATE OF embedding_model ON taste.servers
FOR EACH ROW WHEN (NEW.embedding_model IS DISTINCT FROM OLD.embedding_model) EXECUTE FUNCTION _taste.void_tickets();
