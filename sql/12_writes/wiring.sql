-- Every statement on a table that lists read makes something stale: items, users, or a server's version. These
-- triggers run once a statement, so that COPY stays fast. A test checks that no public table is missing here.
DO $$
DECLARE
  v_trigger record;
BEGIN
  -- An upgrade has dropped the triggers, and may have changed the rules, or how a list is made.
  PERFORM _taste.new_version(NULL, voids_derived => false)
  WHERE NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = 'taste.boosts'::regclass AND tgname = 'inserted');

  FOR v_trigger IN
    SELECT * FROM
      (VALUES ('items', 'items_written()'),
              ('sessions', 'user_rows_written()'),
              ('feedback', 'user_rows_written()'),
              ('users', 'user_rows_written()'),
              ('impressions', 'user_rows_written()'),
              -- server_written handles a change of model.
              ('servers', 'rules_written(derived, name, embedding_model)'),
              ('event_kinds', 'rules_written(derived)'),
              ('synonyms', 'rules_written(derived)'),
              -- These are read only while a list is made.
              ('curation', 'rules_written(lists)'),
              ('boosts', 'rules_written(lists)'),
              ('ratings', 'rules_written(lists)'),
              ('templates', 'rules_written(lists)'),
              ('server_templates', 'rules_written(lists)')) tables (name, handler),
      (VALUES ('inserted', 'AFTER INSERT', 'REFERENCING NEW TABLE AS new_rows'),
              ('updated', 'AFTER UPDATE', 'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows'),
              ('deleted', 'AFTER DELETE', 'REFERENCING OLD TABLE AS old_rows'),
              ('truncated', 'BEFORE TRUNCATE', '')) events (label, event, transition)
  LOOP
    EXECUTE format('CREATE OR REPLACE TRIGGER %I %s ON taste.%I %s FOR EACH STATEMENT EXECUTE FUNCTION _taste.%s',
                   v_trigger.label, v_trigger.event, v_trigger.name, v_trigger.transition, v_trigger.handler);
  END LOOP;
END $$;

-- The two commonest writes have handlers of their own, which replace those above.
CREATE OR REPLACE TRIGGER inserted AFTER INSERT ON taste.impressions REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION _taste.impressions_inserted();

CREATE OR REPLACE TRIGGER inserted AFTER INSERT ON taste.sessions REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION _taste.plays_inserted();

CREATE OR REPLACE TRIGGER fill_defaults BEFORE INSERT OR UPDATE ON taste.items
FOR EACH ROW WHEN (NEW.added_at IS NULL OR NEW.owned IS NULL) EXECUTE FUNCTION _taste.fill_item();

CREATE OR REPLACE TRIGGER fill_defaults BEFORE INSERT ON taste.sessions
FOR EACH ROW WHEN (NEW.session_id IS NULL OR NEW.ended_at IS NULL) EXECUTE FUNCTION _taste.fill_session();

CREATE OR REPLACE TRIGGER fill_defaults BEFORE INSERT ON taste.feedback
FOR EACH ROW WHEN (NEW.created_at IS NULL) EXECUTE FUNCTION _taste.fill_feedback();

DO $$
DECLARE
  v_table record;
BEGIN
  FOR v_table IN
    SELECT * FROM (VALUES ('items', '{server_id,item_id,type,name}'::text[]), ('users', '{server_id,user_id}'),
                          ('sessions', '{server_id,item_id}'),
                          ('feedback', '{server_id,user_id,item_id,kind}')) tables (name, required)
  LOOP
    EXECUTE format(
      'CREATE OR REPLACE TRIGGER check_required BEFORE INSERT OR UPDATE ON taste.%I FOR EACH ROW
       WHEN (NEW.%s IS NULL) EXECUTE FUNCTION _taste.refuse_null(%s)',
      v_table.name, array_to_string(v_table.required, ' IS NULL OR NEW.'), array_to_string(v_table.required, ', '));
  END LOOP;
END $$;

CREATE OR REPLACE TRIGGER check_labels BEFORE INSERT OR UPDATE OF type, genres, tags, people ON taste.items
FOR EACH ROW WHEN (octet_length(concat(NEW.type, NEW.genres, NEW.tags, NEW.people)) > 2000)
EXECUTE FUNCTION _taste.refuse_long_label();

CREATE OR REPLACE TRIGGER edited BEFORE UPDATE ON taste.templates
FOR EACH ROW WHEN (NEW.template <> OLD.template) EXECUTE FUNCTION _taste.template_edited();

CREATE OR REPLACE TRIGGER check_curation BEFORE INSERT OR UPDATE ON taste.curation
FOR EACH ROW EXECUTE FUNCTION _taste.check_curation();

CREATE OR REPLACE TRIGGER written AFTER INSERT OR UPDATE OR DELETE ON taste.servers
FOR EACH ROW EXECUTE FUNCTION _taste.server_written();

CREATE OR REPLACE TRIGGER check_kind BEFORE INSERT OR UPDATE OF kind, server_id ON taste.sessions
FOR EACH ROW WHEN (NEW.kind IS NOT NULL AND NEW.server_id IS NOT NULL) EXECUTE FUNCTION _taste.check_event_kind();

CREATE OR REPLACE TRIGGER check_boost BEFORE INSERT OR UPDATE ON taste.boosts
FOR EACH ROW EXECUTE FUNCTION _taste.check_boost();

CREATE OR REPLACE TRIGGER emptied AFTER TRUNCATE ON taste.servers
FOR EACH STATEMENT EXECUTE FUNCTION _taste.server_written();

DO $$
DECLARE
  v_table regclass;
BEGIN
  FOREACH v_table IN ARRAY '{taste.ratings, taste.synonyms, _taste.schedule}'::regclass[] LOOP
    EXECUTE format('CREATE OR REPLACE TRIGGER restored BEFORE INSERT ON %s
                    FOR EACH ROW EXECUTE FUNCTION _taste.make_room()', v_table);
  END LOOP;
END $$;
