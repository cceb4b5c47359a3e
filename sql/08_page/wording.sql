-- The templates for an asker: of their language, else of that without its region, else English.
CREATE OR REPLACE FUNCTION taste._wording(scope taste._scope, asker taste._asker) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_language text := coalesce(asker.language, scope.config ->> 'language');
  v_tried text[] := ARRAY['en', split_part(v_language, '-', 1), v_language];
BEGIN
  -- Of two equal keys, the later one stays.
  RETURN (
    SELECT jsonb_object(array_agg(key), array_agg(template))
    FROM (SELECT key, template FROM taste.templates WHERE language = ANY (v_tried)
          ORDER BY array_position(v_tried, language), model_written DESC) in_order);
END $$;

-- A template with these names in it. NULL if it needs some and there are none.
CREATE OR REPLACE FUNCTION taste._worded(wording jsonb, key text, names text[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_count int := cardinality(names);
  v_template text := wording ->> key;
BEGIN
  RETURN CASE WHEN strpos(v_template, '{titles}') = 0 THEN v_template ELSE replace(
    v_template, '{titles}',
    CASE WHEN v_count > 1 THEN array_to_string(names[:v_count - 1], ', ') || (wording ->> 'and') ELSE '' END
      || names[v_count]) END;
END $$;

-- The sentence for a row. It names only the caller's own titles, and says "watched" only of those that were.
CREATE OR REPLACE FUNCTION taste._reason(wording jsonb, cause text, cited text[], names jsonb, only_liked text[])
RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_key text := split_part(cause, ' ', -1);
BEGIN
  IF v_key = 'because' AND cited && only_liked THEN
    v_key := CASE WHEN cited <@ only_liked THEN 'because_liked' ELSE 'because_either' END;
  END IF;
  RETURN CASE WHEN starts_with(cause, 'new ') THEN (wording ->> 'new') || ' ' ELSE '' END || coalesce(
    taste._worded(wording, v_key,
                  array_remove(ARRAY[names ->> cited[1], names ->> cited[2], names ->> cited[3]], NULL)),
    wording ->> 'picked');
END $$;
