CREATE OR REPLACE FUNCTION _taste.parse_setting(setting text, value text) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_rule record;
  v_number float8;
BEGIN
  SELECT * INTO v_rule FROM _taste.setting_definitions() WHERE key = setting;
  IF NOT FOUND THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown setting %L', setting), HINT = 'SELECT key FROM taste.settings lists them.';
  ELSIF value IS NULL THEN
    RETURN NULL;
  ELSIF v_rule.type = 'method' THEN
    RETURN to_jsonb(_taste.checked_method(value));
  ELSIF v_rule.type = 'domain' AND value IN ('video', 'shop', 'general') THEN
    RETURN to_jsonb(value);
  ELSIF v_rule.type = 'language' THEN
    RETURN to_jsonb(_taste.checked_language(value));
  ELSIF v_rule.type = 'share' AND value IN ('true', 'on', 'false', 'off') THEN
    RETURN to_jsonb(CASE WHEN value::boolean THEN 0.5 ELSE 0 END);
  ELSIF v_rule.type = 'pack' THEN
    RETURN to_jsonb(CASE value WHEN '' THEN '' ELSE (_taste.require_pack(value)).name END);
  END IF;

  BEGIN
    IF v_rule.type = 'boolean' THEN
      RETURN to_jsonb(value::boolean);
    END IF;
    v_number := value::float8;
    IF v_number BETWEEN v_rule.minimum AND v_rule.maximum
      AND (v_rule.type <> 'integer' OR v_number = trunc(v_number)) THEN
      RETURN to_jsonb(round(v_number::numeric, 9)::float8);
    END IF;
  EXCEPTION WHEN invalid_text_representation OR numeric_value_out_of_range THEN
    NULL; -- refused below, with the cure
  END;
  RAISE invalid_parameter_value USING
    MESSAGE = format('%L is not a valid value for setting %s', value, setting),
    HINT = CASE v_rule.type
      WHEN 'boolean' THEN 'Use true or false.'
      WHEN 'domain' THEN 'Use video, shop or general.'
      ELSE format('Use a %snumber from %s to %s.', CASE v_rule.type WHEN 'integer' THEN 'whole ' END, v_rule.minimum,
                  v_rule.maximum) END;
END $$;

CREATE OR REPLACE FUNCTION taste.configure(key text, value text, server_id int DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
#variable_conflict use_column
DECLARE
  v_change jsonb := jsonb_strip_nulls(jsonb_build_object(coalesce(key, ''), _taste.parse_setting(key, value)));
BEGIN
  IF configure.server_id IS NOT NULL THEN
    PERFORM _taste.require_server(configure.server_id);
  END IF;
  INSERT INTO _taste.overrides AS o VALUES (configure.server_id, v_change)
  ON CONFLICT (server_id) DO UPDATE SET settings = o.settings - key || v_change;
  PERFORM _taste.seed_event_kinds(configure.server_id) WHERE key = 'domain';
END $$;
COMMENT ON FUNCTION taste.configure(text, text, int) IS
  'Sets a setting for one server, or for all when server_id is NULL. A NULL value removes the override. See '
  'taste.settings.';

CREATE OR REPLACE FUNCTION taste.configure(key text, value float8, server_id int DEFAULT NULL) RETURNS void
LANGUAGE sql RETURN taste.configure(key, value::text, server_id);
COMMENT ON FUNCTION taste.configure(text, float8, int) IS 'Sets a numeric setting. See taste.settings.';

CREATE OR REPLACE FUNCTION taste.configure(key text, value boolean, server_id int DEFAULT NULL) RETURNS void
LANGUAGE sql RETURN taste.configure(key, value::text, server_id);
COMMENT ON FUNCTION taste.configure(text, boolean, int) IS 'Turns a setting on or off. See taste.settings.';
