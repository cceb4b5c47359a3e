-- An edited template is the admin's, and outlasts upgrades.
CREATE OR REPLACE FUNCTION _taste.template_edited() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  NEW.model_written := false;
  RETURN NEW;
END $$;

-- Cached pages hold their reasons in words, and were judged by the ratings. So a fingerprint of the admin's wording,
-- and one of the ratings, stand among the settings, and a change of either gives every server a new version.
CREATE OR REPLACE FUNCTION _taste.fingerprint_rules() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_key text := TG_ARGV[0];
  v_fingerprint jsonb := (
    SELECT to_jsonb(md5(string_agg(line, '' ORDER BY line)))
    FROM (SELECT t::text FROM taste.templates t WHERE v_key = 'wording' AND NOT model_written
          UNION ALL SELECT r::text FROM taste.ratings r WHERE v_key = 'ratings'
          UNION ALL SELECT '' WHERE v_key = 'ratings') lines (line));
BEGIN
  INSERT INTO _taste.overrides AS o
  SELECT NULL, jsonb_strip_nulls(jsonb_build_object(v_key, v_fingerprint))
  WHERE v_fingerprint IS DISTINCT FROM _taste.config(NULL) -> v_key AND NOT _taste.is_restoring()
  ON CONFLICT (server_id) DO UPDATE SET settings = o.settings - v_key || excluded.settings;
  RETURN NULL;
END $$;
