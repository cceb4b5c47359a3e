-- PostgreSQL's text search configuration for a language tag such as de or pt-br. NULL if it has none.
CREATE OR REPLACE FUNCTION _taste.stemmer(language text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '{"en": "english", "de": "german", "fr": "french", "es": "spanish", "it": "italian", "nl": "dutch",
         "pt": "portuguese", "sv": "swedish", "da": "danish", "no": "norwegian", "nb": "norwegian", "fi": "finnish",
         "hu": "hungarian", "ro": "romanian", "ru": "russian", "tr": "turkish", "el": "greek", "ar": "arabic",
         "ca": "catalan", "eu": "basque", "ga": "irish", "hi": "hindi", "id": "indonesian", "lt": "lithuanian",
         "sr": "serbian", "ta": "tamil"}'::jsonb ->> split_part(language, '-', 1);

CREATE OR REPLACE FUNCTION _taste.stemming(config jsonb) RETURNS regconfig
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ('pg_catalog.' || coalesce(_taste.stemmer(config ->> 'language'), 'simple'))::regconfig;

CREATE OR REPLACE FUNCTION _taste.checked_language(given text) RETURNS text
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
  v_tag text := translate(lower(btrim(given) COLLATE "C"), '_', '-');
BEGIN
  IF v_tag !~ '^[a-z]{2,3}(-[a-z0-9]{1,8}){0,3}$' OR _taste.stemmer(v_tag) IS NULL
     AND NOT EXISTS (SELECT FROM taste.templates WHERE language IN (v_tag, split_part(v_tag, '-', 1))) THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown language %L', left(given, 50)),
      HINT = 'Use a tag such as en, de, fr or es. For another language, first add its rows to taste.templates.';
  END IF;
  RETURN v_tag;
END $$;
