-- The templates for a request: of its user's language, else of that without its region, else English. The
-- template shop_<key> or general_<key> stands for <key> in that domain. The server's own come before the admin's, and
-- those before the shipped ones.
CREATE OR REPLACE FUNCTION _taste.wording(request _taste.request) RETURNS TABLE (wording jsonb)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  -- Of two equal keys, the later one stays.
  SELECT jsonb_object(array_agg(key), array_agg(template))
  FROM (
    SELECT CASE WHEN domain IS NULL THEN key ELSE substr(key, length(domain) + 2) END AS key, template
    FROM coalesce((request).language, (request).config ->> 'language') own,
         unnest(ARRAY['en', nullif(split_part(own, '-', 1), 'en'), nullif(own, split_part(own, '-', 1))])
           WITH ORDINALITY tried (language, place),
         LATERAL (SELECT key, template, (NOT model_written)::int AS standing FROM taste.templates
                  WHERE language = tried.language
                  UNION ALL SELECT key, template, 2 FROM taste.server_templates
                  WHERE server_id = (request).server_id AND language = tried.language) written,
         LATERAL (SELECT CASE WHEN starts_with(key, 'shop_') THEN 'shop'
                              WHEN starts_with(key, 'general_') THEN 'general' END AS domain) meant
    WHERE tried.language IS NOT NULL AND (domain <> (SELECT (request).config ->> 'domain')) IS NOT TRUE
    ORDER BY place, standing = 2, domain IS NOT NULL, standing) in_order
$$;

-- A template with a title's name and a label in it. Neither is read as a template, and no full stop is doubled.
-- A long name is cut at a word.
CREATE OR REPLACE FUNCTION _taste.worded(wording jsonb, key text, name text, label text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_longest constant int := 50;
  v_template text := wording ->> key;
  v_name text := coalesce(_taste.plain_name(name), '');
BEGIN
  IF length(v_name) > v_longest THEN
    v_name := rtrim(coalesce(substring(left(v_name, v_longest) FROM '^.{12,} '), left(v_name, v_longest - 1)), ' :,-–')
      || '…';
  END IF;
  IF right(v_name, 1) IN ('.', '!', '?', '…') THEN
    v_template := replace(v_template, '{titles}.', '{titles}');
  END IF;
  RETURN format(replace(replace(replace(v_template, '%', '%%'), '{titles}', '%1$s'), '{label}', '%2$s'), v_name, label);
END $$;
