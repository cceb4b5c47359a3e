-- What title each row speaks of.

-- French puts a space, often a non-breaking one, before a colon.
UPDATE import_rows SET name = regexp_replace(translate(name, E'\u00a0\u202f', '  '), ' +: ', ': ', 'g')
WHERE name ~ E'[\u00a0\u202f]| : ';

UPDATE import_rows SET ref = md5((_taste.trimmed(type), _taste.trimmed(name), series, episode, _taste.trimmed(year),
                                  imdb, tmdb, item_id, extra IS NULL)::text)
WHERE ref IS NULL;

-- Types come translated. NULL for what is no film, series or episode.
CREATE FUNCTION pg_temp.import_type(given text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN given IS NULL THEN 'Movie'
            WHEN given COLLATE "C"
              ~* 'podcast|game|spiel$|jeu|juego|gioco|jogo|track|audio|live|channel|clip|trailer|photo|book'
              THEN NULL
            WHEN given COLLATE "C" ~* 'pis.{1,2}d|folge|aflevering|avsnitt|odcinek|season' THEN 'Episode'
            WHEN given COLLATE "C" ~* 'seri|séri|Séri|show' THEN 'Series' ELSE 'Movie' END;

CREATE TEMP TABLE import_titles ON COMMIT DROP AS
WITH described AS (
  SELECT ref, min(format) AS format, min(file) AS file, min(line) AS line, bool_or(role = 'titles') AS is_catalogue,
         max(item_id) AS own_id, max(type) AS type, max(name) AS name, max(series) AS series, max(episode) AS episode,
         max(year) AS year, max(imdb) AS imdb, max(tmdb) AS tmdb, max(tvdb) AS tvdb, max(genres) AS genres,
         max(people) AS people, max(minutes) AS minutes, max(original) AS original, max(season) AS season,
         max(number) AS number, max(episode_ids) AS episode_ids, max(series_key) AS series_key,
         min(extract(year FROM pg_temp.import_time(moment)))::int AS watched_year
  FROM import_rows JOIN import_files USING (file)
  WHERE extra IS NULL AND coalesce(name, series, imdb, tmdb, item_id) IS NOT NULL GROUP BY ref
)
SELECT ref, d.format, is_catalogue, own_id, pg_temp.import_type(type) AS type, series, episode, NULL::text AS title_id,
       NULL::text AS item_id, left(_taste.trimmed(name), 1000) AS name, original, watched_year, false AS has_season,
       coalesce(year::int, _taste.year_in(name)) AS year, episode_ids::jsonb, series_key,
       substring(season FROM '^[0-9]{1,4}$')::int AS season_number,
       substring(number FROM '^[0-9]{1,6}$')::int AS episode_number,
       CASE WHEN minutes::int BETWEEN 0 AND 1e6 THEN minutes::int * 60 END AS runtime_seconds,
       nullif(jsonb_strip_nulls(jsonb_build_object(
         'Imdb', 'tt' || to_char(substring(imdb FROM '^(?:tt)?([0-9]{1,9})(?:[.]0+)?$')::int, 'FM990000000'),
         'Tmdb', substring(tmdb FROM '^([0-9]+)(?:[.]0+)?$'), 'Tvdb', tvdb)), '{}') AS provider_ids,
       regexp_split_to_array(nullif(left(genres, 400), '(no genres listed)'), ' *[|,] *') AS genres,
       regexp_split_to_array(left(people, 400), ' *, *') AS people
FROM described d JOIN import_files USING (file);

-- These formats name an episode's series only inside its name.
UPDATE import_titles SET (series, season_number, episode_number) = (
  SELECT m[1], m[2]::int, m[3]::int FROM regexp_match(name, '^(.*) [-–—] [sS]([0-9]{1,4})[eE]([0-9]{1,6})') m)
WHERE format = 'Playback Reporting' AND type = 'Episode';

UPDATE import_titles t
SET type = 'Episode', series = coalesce(parts[1], guessed), has_season = parts IS NOT NULL,
    season_number = substring(parts[2] FROM '^ ([0-9]{1,4})$')::int,
    episode_number = substring(t.name FROM '(?i)(?:: | [(])(?:.pis.{1,2}d\w*|folge|aflevering) ([0-9]{1,6})[)]?$')::int
FROM (SELECT ref, regexp_match(name, '^(.+?): (?:[^:]* )?(?:season|temporada|seizoen|staffel|saison|stagione|sezon|'
               || 'säsong|sæson|sesong|kausi|parte?|partie|teil|deel|volumen?|book|collection|series|serie|miniserie|'
               || 'minisérie|mini-série)( [^:]*)?: .', 'i') AS parts,
             CASE WHEN name ~ '[(][^()0-9]+ [0-9]+[)]$' AND name LIKE '%: %'
                    -- Films have colons too, but seldom do several share all that comes before the last one.
                    OR count(*) OVER (PARTITION BY substring(name FROM '^(.*): '))
                       >= CASE WHEN name LIKE '%: %: %' THEN 2 ELSE 4 END
                  THEN substring(name FROM '^(.+?): ') END AS guessed
      FROM import_titles WHERE format = 'Netflix') shown
WHERE shown.ref = t.ref AND coalesce(parts[1], guessed) IS NOT NULL;

-- Each way to read a title, likeliest first.
CREATE TEMP VIEW import_readings AS
SELECT ref, watched_year, reading.* FROM import_titles t, LATERAL (
  SELECT 1 AS doubt, CASE format WHEN 'Netflix' THEN 'Movie' ELSE t.type END AS type, name, year AS production_year,
         provider_ids
  WHERE t.type <> 'Episode' OR format = 'Netflix'
  UNION ALL -- what IMDb calls an episode or a game may be a title here
  SELECT 1, 'Movie', NULL, NULL, provider_ids WHERE format = 'IMDb' AND coalesce(t.type, 'Episode') = 'Episode'
  UNION ALL
  SELECT 2, t.type, original, year, provider_ids WHERE original <> name AND t.type <> 'Episode'
  UNION ALL -- another name in brackets, as MovieLens gives it
  SELECT 2, t.type, substring(name FROM '[(](?:a[.]k[.]a[.] )?([^()]+)[)] [(][0-9]{4}[)]$'), year, provider_ids
  WHERE name LIKE '%) (%'
  UNION ALL -- these two list a series as if it were a film
  SELECT 3, 'Series', name, year, provider_ids - 'Tmdb' WHERE format IN ('Letterboxd', 'MovieLens') AND year IS NOT NULL
  UNION ALL
  SELECT CASE WHEN format = 'Netflix' AND NOT has_season THEN 1000 ELSE 4 END, 'Series', series,
         CASE format WHEN 'Trakt' THEN year END, provider_ids WHERE series IS NOT NULL
  UNION ALL -- whatever comes before a colon, longest first. Before a season it is the series, and may be a spin-off.
  SELECT 1000 - parts, 'Series', array_to_string((string_to_array(name, ': '))[:parts], ': '), NULL, NULL
  FROM generate_series(1, cardinality(string_to_array(name, ': ')) - 1) parts
  WHERE format = 'Netflix' AND NOT has_season OR format = 'IMDb' AND t.type = 'Episode') reading
WHERE title_id IS NULL AND (t.type IS NOT NULL OR reading.name IS NULL);

CREATE FUNCTION pg_temp.import_match() RETURNS void
LANGUAGE sql AS $$
  WITH asked AS (
    SELECT row_number() OVER () AS place, * FROM import_readings
  ), found AS (
    SELECT DISTINCT ON (ref) ref, item_id, type, doubt
    FROM taste.match_titles((SELECT server FROM import_options),
                            (SELECT coalesce(jsonb_agg(asked ORDER BY place), '[]') FROM asked))
    JOIN asked USING (place) ORDER BY ref, doubt
  )
  UPDATE import_titles t
  SET title_id = f.item_id,
      type = CASE WHEN f.doubt >= 4 AND _taste.kind(i.type) = 'series' THEN 'Episode' ELSE f.type END
  FROM found f, taste.items i, import_options WHERE f.ref = t.ref AND (i.server_id, i.item_id) = (server, f.item_id)
$$;
