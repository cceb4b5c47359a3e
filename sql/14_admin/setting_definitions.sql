-- Every setting that taste.configure accepts.
CREATE OR REPLACE FUNCTION _taste.setting_definitions()
RETURNS TABLE (key text, type text, default_value jsonb, minimum float8, maximum float8, description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.tunables()
  UNION ALL
  SELECT 'weight_' || signal, 'number', 'null', 0, 100,
         format('Fixes the weight of signal %s. Unset, it is fitted.', signal)
  FROM _taste.signals()
$$;

-- An upgrade drops the overrides of settings that are gone, and names each.
DO $$
DECLARE
  v_dropped record;
BEGIN
  FOR v_dropped IN
    SELECT server_id, key, value FROM _taste.overrides, jsonb_each_text(settings)
    WHERE key NOT IN (SELECT key FROM _taste.setting_definitions()) ORDER BY server_id NULLS FIRST, key
  LOOP
    UPDATE _taste.overrides SET settings = settings - v_dropped.key
    WHERE server_id IS NOT DISTINCT FROM v_dropped.server_id;
    RAISE WARNING 'setting % no longer exists, so its value % for % was dropped', v_dropped.key, v_dropped.value,
      coalesce('server ' || v_dropped.server_id, 'the whole database')
      USING HINT = 'Remove it from your scripts. SELECT key FROM taste.settings lists the settings that remain.';
  END LOOP;
END $$;
