-- The country in brackets that tells a remake from its original: us for "The Office (U.S.)".
CREATE OR REPLACE FUNCTION _taste.country_in(name text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN replace(lower(substring(replace(name, '.', '') COLLATE "C" FROM '[(]([A-Z]{2})[)](?: [(][0-9]{4}[)])? *$')),
               'gb', 'uk');

CREATE OR REPLACE FUNCTION _taste.episode_key(name text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT nullif(replace(_taste.fold(replace(name, '&', ' and ')), ' ', ''), '')
$$;

CREATE OR REPLACE FUNCTION taste.match_titles(server_id int, titles jsonb) RETURNS TABLE (place int, item_id text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
#variable_conflict use_column
DECLARE
  v_server int := (_taste.require_server(match_titles.server_id)).server_id;
BEGIN
  IF jsonb_typeof(titles) IS DISTINCT FROM 'array' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('titles is %s', left(coalesce(titles::text, 'NULL'), 100)),
      HINT = 'Pass an array such as [{"type": "Movie", "name": "Heat", "production_year": 1995}].';
  ELSIF titles = '[]' THEN
    RETURN;
  END IF;

  -- A name with a country matches that country's title, or else one that names none. So each title is known by its
  -- plain name, and by its name and country.
  RETURN QUERY
  WITH asked AS MATERIALIZED (
    SELECT place, _taste.country_in(name) AS country, CASE WHEN year IS NULL THEN seen_in END AS seen_in,
           _taste.identity_of(NULL, NULL, coalesce(type, 'Movie'), provider_ids, name, year) AS i
    FROM ROWS FROM (jsonb_to_recordset(titles)
                    AS (type text, provider_ids jsonb, name text, production_year int, watched_year int))
    WITH ORDINALITY t (type, provider_ids, name, year, seen_in, place)
  ), wanted AS MATERIALIZED (
    SELECT seen_in, array_agg((place * 2 + doubt, NULL, (i).kind, (i).keys, (i).name_key || suffix,
                               (i).year)::_taste.identity)
             AS identities
    FROM asked, LATERAL (SELECT 0, coalesce('@' || country, '') UNION ALL SELECT 1, '@' WHERE country IS NOT NULL)
         readings (doubt, suffix) GROUP BY seen_in
  ), known AS MATERIALIZED (
    SELECT i.deleted_at IS NOT NULL AS is_gone, k.year, k.name_key, k.keys,
           (k.id, k.work, k.kind, k.keys, k.name_key || suffix, k.year)::_taste.identity AS identity
    FROM unnest(_taste.identities(v_server)) k, _taste.item(v_server, k.id) i,
         unnest(ARRAY['', concat('@', _taste.country_in(i.name))]) suffix
    WHERE k.name_key IN (SELECT (a.i).name_key FROM asked a)
       OR EXISTS (SELECT FROM unnest(k.keys) key WHERE key IN (SELECT unnest((a.i).keys) FROM asked a))
  ), by_imdb AS (
    -- Catalogues disagree on what is a film or a series, but an IMDb id names one work of any type.
    SELECT place, is_gone, min((identity).id) AS id
    FROM (SELECT place, unnest((i).keys) AS key FROM asked) a
    JOIN (SELECT *, unnest(keys) AS key FROM known) k USING (key)
    WHERE starts_with(key, 'imdb:') GROUP BY place, is_gone HAVING count(DISTINCT (identity).work) = 1
  ), by_near_year AS (
    -- A premiere and a release are often a year apart.
    SELECT place, is_gone, min((identity).id) AS id
    FROM asked a JOIN known k ON k.name_key = (a.i).name_key AND (k.identity).kind = (a.i).kind
    WHERE abs(k.year::bigint - (a.i).year) <= 1 AND a.country IS NULL
      AND NOT _taste.ids_conflict(array_to_string(k.keys || (a.i).keys, ' '))
    GROUP BY place, is_gone HAVING count(DISTINCT (identity).work) = 1
  ), found AS (
    SELECT place, is_gone, id, 0 AS doubt FROM by_imdb
    UNION ALL
    SELECT m.wanted_id::int / 2, sides.is_gone, m.known_id, 1 + m.wanted_id::int % 2
    FROM wanted w, LATERAL (SELECT is_gone, array_agg(identity) AS identities FROM known
                            WHERE (year > w.seen_in + 1) IS NOT TRUE GROUP BY 1) sides,
         _taste.match_works(w.identities, sides.identities, true) m
    UNION ALL
    SELECT place, is_gone, id, 3 FROM by_near_year
  )
  -- A title that is there wins over one that is gone, and so over what an earlier import kept in its stead.
  SELECT DISTINCT ON (1) place::int, id FROM found ORDER BY 1, is_gone, doubt;
END $$;
COMMENT ON FUNCTION taste.match_titles IS
  'Finds titles, given as JSON, in the catalogue: by provider id, then by name and year, then by a name that only one '
  'title has. watched_year rules out later titles. place counts from 1.';
