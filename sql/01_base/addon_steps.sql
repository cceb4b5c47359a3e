-- The one place where the engine calls add-ons. Each names its functions in _taste.addon_steps:
--   start(rebuild)         runs as a refresh begins
--   step()                 runs in a transaction of its own, for as long as it returns true
--   tidy(server)           runs in a server's first refresh of the day
--   finish(server)         runs as a server's refresh ends
--   erase(server, viewer)  runs once a user's rows have been erased
--   advice(server)         gives rows (advice, is_problem) for taste.status
--   health(server)         gives more columns of taste.status, as a JSON object
DELETE FROM _taste.addon_steps WHERE true; -- pg-safeupdate refuses a statement with no WHERE

-- Starts the add-ons, or has each take a step. Returns whether one has more to do.
CREATE OR REPLACE FUNCTION _taste.addon_step(starts boolean, rebuild boolean) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_addon _taste.addon_steps;
  v_has_more boolean;
BEGIN
  FOR v_addon IN SELECT * FROM _taste.addon_steps WHERE step IS NOT NULL ORDER BY name LOOP
    IF starts THEN
      EXECUTE format('SELECT _taste.%I($1)', v_addon.start) USING coalesce(rebuild, false);
    ELSE
      EXECUTE format('SELECT _taste.%I()', v_addon.step) INTO v_has_more;
      EXIT WHEN v_has_more;
    END IF;
  END LOOP;
  RETURN coalesce(v_has_more, starts);
END $$;

CREATE OR REPLACE PROCEDURE _taste.run_addon_steps(rebuild boolean, commits boolean)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM _taste.addon_step(true, rebuild);
  LOOP
    IF commits THEN COMMIT; END IF;
    EXIT WHEN NOT _taste.addon_step(false, rebuild);
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.addon_advice(server int) RETURNS TABLE (advice text, is_problem boolean)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_function text;
BEGIN
  FOR v_function IN SELECT a.advice FROM _taste.addon_steps a WHERE a.advice IS NOT NULL ORDER BY name LOOP
    RETURN QUERY EXECUTE format('SELECT * FROM _taste.%I($1)', v_function) USING server;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.addon_health(server int) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_function text;
  v_columns jsonb := '{}'::jsonb;
BEGIN
  FOR v_function IN SELECT health FROM _taste.addon_steps WHERE health IS NOT NULL ORDER BY name LOOP
    EXECUTE format('SELECT $1 || _taste.%I($2)', v_function) INTO v_columns USING v_columns, server;
  END LOOP;
  RETURN v_columns;
END $$;

-- Calls each add-on's function for 'tidy' or for 'finish'.
CREATE OR REPLACE FUNCTION _taste.call_addons(moment text, server int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_function text;
BEGIN
  FOR v_function IN
    SELECT to_jsonb(a) ->> moment FROM _taste.addon_steps a WHERE to_jsonb(a) ->> moment IS NOT NULL ORDER BY name
  LOOP
    EXECUTE format('SELECT _taste.%I($1)', v_function) USING server;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _taste.erase_in_addons(server int, viewer text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_function text;
BEGIN
  FOR v_function IN SELECT erase FROM _taste.addon_steps WHERE erase IS NOT NULL ORDER BY name LOOP
    EXECUTE format('SELECT _taste.%I($1, $2)', v_function) USING server, viewer;
  END LOOP;
END $$;
