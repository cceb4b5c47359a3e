-- Telling which work a title is, from its provider ids or else from its name and year.

-- One entry of provider_ids as 'tmdb:603', however it is spelled. NULL if it names something else, or nothing.
CREATE OR REPLACE FUNCTION _taste.provider_key(provider text, given text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_provider text := regexp_replace(lower(provider COLLATE "C"), '[^a-z0-9]|id$', '', 'g');
  v_id text := regexp_replace(lower(btrim(given) COLLATE "C"), '^(?:tt)?0*([0-9]*)(?:[.]0+)?$', $re$\1$re$);
BEGIN
  IF v_provider ~ 'collection|artist|album|series|season|release|studio|network' OR length(v_provider) > 32
     OR v_id !~ '^[a-z0-9][a-z0-9_./:-]*$' OR v_id !~ '[1-9]' OR length(v_id) > 64 THEN
    RETURN NULL;
  END IF;
  RETURN CASE v_provider WHEN 'themoviedb' THEN 'tmdb' WHEN 'thetvdb' THEN 'tvdb' ELSE nullif(v_provider, '') END
      || ':' || v_id;
END $$;

CREATE OR REPLACE FUNCTION _taste.provider_keys(provider_ids jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF jsonb_typeof(provider_ids) IS DISTINCT FROM 'object' THEN
    RETURN '{}'::text[];
  END IF;
  RETURN array_remove(ARRAY(SELECT DISTINCT _taste.provider_key(key, value) FROM jsonb_each_text(provider_ids)), NULL);
END $$;

-- A name without what follows it in brackets, and with its article in front: "Matrix, The (1999)" is "The Matrix".
CREATE OR REPLACE FUNCTION _taste.plain_name(name text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_name text := btrim(left(name, 300));
BEGIN
  IF right(v_name, 1) = ')' THEN
    v_name := regexp_replace(v_name, '(?<=.)( *[(][^()]*[)])+$', '');
  END IF;
  IF v_name LIKE '%, %' THEN
    v_name := regexp_replace(v_name COLLATE "C",
      '^(.*), (the|an?|l[aeo]s?|l[''’]|une?|una|el|il|gli|i|de[rnt]?|die|das|eine?|het|os?|as)(:.*)?$',
      $re$\2 \1\3$re$, 'i');
    v_name := regexp_replace(v_name, '^([Ll][''’]) ', $re$\1$re$);
  END IF;
  RETURN v_name;
END $$;

-- What is compared of a name: no case, accents, spaces or English article.
CREATE OR REPLACE FUNCTION _taste.name_key(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT nullif(replace(
    regexp_replace(_taste.fold(replace(_taste.plain_name(name), '&', ' and ')), '^(the|an?) ', ''), ' ', ''), '')
$$;

-- A year that stands in brackets at the end of a name.
CREATE OR REPLACE FUNCTION _taste.year_in(name text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN substring(name FROM '[(]((?:18|19|20)[0-9][0-9])[^()]{0,5}[)] *$')::int;

CREATE OR REPLACE FUNCTION _taste.identity_of(id text, work text, type text, provider_ids jsonb, name text, year int)
RETURNS _taste.identity
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (id, work, _taste.kind(type), _taste.provider_keys(provider_ids), _taste.name_key(name),
        coalesce(nullif(year, 0), _taste.year_in(name)))::_taste.identity;

CREATE OR REPLACE FUNCTION _taste.identities(server int) RETURNS _taste.identity[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN ARRAY(
    SELECT _taste.identity_of(item_id, _taste.work_of(server, item_id), type, provider_ids, name, production_year)
    FROM taste.items WHERE server_id = server AND _taste.is_title(type));
END $$;

-- Whether a provider gives two different ids among these keys, which are separated by spaces.
CREATE OR REPLACE FUNCTION _taste.ids_conflict(keys text) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF coalesce(btrim(keys), '') NOT LIKE '% %' THEN
    RETURN false;
  END IF;
  RETURN (SELECT count(DISTINCT key) > count(DISTINCT split_part(key, ':', 1)) FROM string_to_table(keys, ' ', '') key);
END $$;

-- Finds the wanted titles among the known: by an id, then by name and year, and `by_name_alone` then by a name that
-- only one work has, unless the years are apart. An ambiguous name matches nothing.
-- The two sides are grouped together, since the planner cannot size a join of two arrays.
CREATE OR REPLACE FUNCTION _taste.match_works(wanted _taste.identity[], known _taste.identity[], by_name_alone boolean)
RETURNS TABLE (wanted_id text, known_id text)
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY
  WITH sides AS MATERIALIZED (
    SELECT true AS is_known, * FROM unnest(known) UNION ALL SELECT false, * FROM unnest(wanted)
  ), by_id AS (
    SELECT array_agg(id) FILTER (WHERE NOT is_known) AS ids, min(id) FILTER (WHERE is_known) AS matched
    FROM sides, unnest(keys) key GROUP BY kind, key HAVING count(DISTINCT work) FILTER (WHERE is_known) = 1
  ), by_name AS (
    SELECT array_agg(id) FILTER (WHERE NOT is_known) AS ids, min(id) FILTER (WHERE is_known) AS matched,
           grouping(year) = 1 AS is_alone, array_agg(year) FILTER (WHERE NOT is_known) AS years,
           min(year) FILTER (WHERE is_known) AS known_year, string_agg(array_to_string(keys, ' '), ' ') AS keys
    FROM sides WHERE name_key IS NOT NULL GROUP BY kind, name_key, ROLLUP (year)
    HAVING count(DISTINCT work) FILTER (WHERE is_known) = 1 AND count(DISTINCT work) FILTER (WHERE NOT is_known) <= 1
  ), matches AS (
    SELECT unnest(ids) AS id, matched, 0 AS tier FROM by_id
    UNION ALL
    SELECT id, matched, 1 + is_alone::int FROM by_name, unnest(ids, years) w (id, year)
    WHERE (by_name_alone OR NOT is_alone) AND coalesce(abs(year::bigint - known_year), 0) <= 1
      AND NOT _taste.ids_conflict(keys)
  )
  SELECT DISTINCT ON (id) id, matched FROM matches ORDER BY id, tier, matched;
END $$;

-- Joins nodes that share a key, directly or through others. Each is given the lowest node of its group.
CREATE OR REPLACE FUNCTION _taste.components(nodes int[], keys text[]) RETURNS TABLE (node int, root int)
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_roots int[] := nodes;
  v_before int[];
BEGIN
  WHILE v_roots IS DISTINCT FROM v_before LOOP
    v_before := v_roots;
    v_roots := ARRAY(
      SELECT min(lowest) OVER (PARTITION BY holder)
      FROM (SELECT holder, place, min(so_far) OVER (PARTITION BY key COLLATE "C") AS lowest
            FROM unnest(nodes, keys, v_before) WITH ORDINALITY e (holder, key, so_far, place)) by_key
      ORDER BY place);
  END LOOP;
  RETURN QUERY SELECT DISTINCT * FROM unnest(nodes, v_roots);
END $$;
