-- An edited template is the admin's, and outlasts upgrades.
CREATE OR REPLACE FUNCTION taste._template_edited() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.model_written := false;
  RETURN NEW;
END $$;

-- Stored pages hold their reasons in words. So the admin's wording counts as a setting, and a change of it voids them.
CREATE OR REPLACE FUNCTION taste._templates_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_wording jsonb := (
    SELECT to_jsonb(md5(string_agg(t::text, '' ORDER BY language, key))) FROM taste.templates t
    WHERE NOT model_written);
BEGIN
  INSERT INTO taste._overrides AS o
  SELECT NULL, jsonb_strip_nulls(jsonb_build_object('wording', v_wording))
  WHERE v_wording IS DISTINCT FROM taste._config(NULL) -> 'wording'
  ON CONFLICT (server_id) DO UPDATE SET settings = o.settings - 'wording' || excluded.settings;
  RETURN NULL;
END $$;
