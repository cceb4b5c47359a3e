-- Matches the titles to the catalogue, and adds those that it lacks.

CREATE TEMP TABLE import_refs ON COMMIT DROP AS
SELECT ref, count(*) AS row_count FROM import_rows JOIN import_files USING (file) WHERE role <> 'titles' GROUP BY ref;
ANALYZE import_titles, import_refs, import_files, import_options;

SELECT _taste.refuse('no file says which films these ratings are of',
                     'Import movies.csv with them, and keep its first row: movieId,title,genres.')
FROM import_files WHERE format = 'MovieLens' AND role = 'seen' AND EXISTS (TABLE import_refs)
  AND NOT EXISTS (SELECT FROM import_refs JOIN import_titles USING (ref));

-- A file's own catalogue is listed only on a server that has no other. Elsewhere only its watched titles matter.
UPDATE import_titles SET is_catalogue = false
WHERE EXISTS (SELECT FROM taste.items, import_options
              WHERE server_id = server AND deleted_at IS NULL AND metadata ->> 'imported_from' IS NULL);
DELETE FROM import_titles t WHERE NOT is_catalogue AND NOT EXISTS (SELECT FROM import_refs r WHERE r.ref = t.ref);

-- A media server's own id, or its series' id. A short one may be another system's, so the name must agree too.
UPDATE import_titles t SET item_id = i.item_id, title_id = coalesce(i.series_id, i.item_id)
FROM taste.items i, import_options
WHERE i.server_id = server AND lower(replace(i.item_id, '-', '')) = lower(replace(t.own_id, '-', ''))
  AND (length(t.own_id) >= 32 OR lower(i.name) = lower(t.name)
       OR _taste.name_key(i.name) = _taste.name_key(t.name));
UPDATE import_titles t SET title_id = i.item_id FROM taste.items i, import_options
WHERE t.title_id IS NULL AND t.type = 'Episode' AND i.server_id = server AND i.item_id = t.series_key
  AND _taste.name_key(i.name) = _taste.name_key(t.series);

-- An episode's own provider id, which also says what its series is.
UPDATE import_titles t SET item_id = own.item_id, title_id = own.series_id, type = 'Episode'
FROM (SELECT ref, min(e.item_id) AS item_id, min(e.series_id) AS series_id
      FROM import_titles, jsonb_each_text(CASE format WHEN 'IMDb' THEN provider_ids ELSE episode_ids END) wanted
      JOIN (SELECT item_id, series_id, lower(key) AS key, value
            FROM taste.items, import_options, jsonb_each_text(nullif(provider_ids, 'null'))
            WHERE server_id = server AND deleted_at IS NULL AND _taste.kind(type) = 'episode') e
        ON (e.key, e.value) = (lower(wanted.key), wanted.value)
      GROUP BY ref HAVING count(DISTINCT e.series_id) = 1) own
WHERE own.ref = t.ref AND t.item_id IS NULL;

UPDATE import_titles SET title_id = ref FROM taste.items i, import_options
WHERE is_catalogue AND i.server_id = server AND i.item_id = ref;
SELECT pg_temp.import_match();

-- A title that another export left unlisted joins a file's catalogue, so the order of the two imports does not matter.
UPDATE taste.items i
SET deleted_at = NULL, provider_ids = coalesce(t.provider_ids, i.provider_ids), genres = coalesce(t.genres, i.genres),
    metadata = i.metadata || jsonb_build_object('imported_from', t.format)
FROM import_titles t, import_options
WHERE t.is_catalogue AND i.server_id = server AND i.item_id = t.title_id
  AND starts_with(i.item_id, 'import:') AND i.metadata ->> 'imported_from' <> t.format;

INSERT INTO import_report
SELECT 1, count(DISTINCT title_id), 'titles matched the catalogue' FROM import_titles t, taste.items i, import_options
WHERE i.server_id = server AND i.item_id = t.title_id AND i.deleted_at IS NULL;

CREATE TEMP TABLE import_added ON COMMIT DROP AS
SELECT ref, is_catalogue, format, own.*,
       CASE WHEN is_catalogue THEN ref ELSE 'import:' || md5((own.type, lower(own.name), own.year)::text) END AS item_id
FROM import_titles t, LATERAL (
  SELECT t.type, CASE format WHEN 'MovieLens' THEN _taste.plain_name(name) ELSE name END AS name, year, provider_ids,
         genres, people, runtime_seconds
  WHERE t.type <> 'Episode'
  UNION ALL
  SELECT 'Series', series, CASE format WHEN 'Trakt' THEN year END, provider_ids, NULL, NULL, NULL
  WHERE t.type = 'Episode') own
WHERE title_id IS NULL AND own.name IS NOT NULL;

-- Their release stands in for when they were added, so that none of them is called new.
INSERT INTO taste.items (server_id, item_id, type, name, production_year, provider_ids, genres, people, runtime_seconds,
                         added_at, deleted_at, metadata)
SELECT DISTINCT ON (item_id) server, item_id, type, name, year, provider_ids, coalesce(genres, '{}'),
       coalesce(people, '{}'), runtime_seconds,
       make_date(least(greatest(year, 1900), extract(year FROM now())::int - 1), 1, 1),
       CASE WHEN NOT is_catalogue THEN now() END, jsonb_build_object('imported_from', format)
FROM import_added, import_options ORDER BY item_id, provider_ids IS NULL, ref
ON CONFLICT DO NOTHING;
UPDATE import_titles t SET title_id = a.item_id FROM import_added a WHERE a.ref = t.ref;
-- An episode may belong to a series that was only just added.
SELECT pg_temp.import_match();

INSERT INTO import_report
SELECT 2, count(*), 'titles were added to the catalogue' FROM import_added WHERE is_catalogue
UNION ALL
SELECT 3, count(DISTINCT title_id), 'titles are not on the server, and shape the taste without being listed: '
         || array_to_string((array_agg(DISTINCT left(i.name, 60)))[:10], '; ')
         || CASE WHEN count(DISTINCT title_id) > 10 THEN '; …' ELSE '' END
FROM import_titles t, taste.items i, import_options
WHERE i.server_id = server AND i.item_id = t.title_id AND i.deleted_at IS NOT NULL;

-- An episode is the catalogue's own if its series has just one with its name, or else with its numbers.
-- A streaming service may cut seasons differently, so there a number only tells two of one name apart.
UPDATE import_titles t SET item_id = own.item_id
FROM (SELECT DISTINCT ON (ref) ref, min(e.item_id) AS item_id
      FROM (SELECT *, _taste.episode_key(name) AS whole_key, _taste.episode_key(
                     substring(regexp_replace(name, ' [(][^()]*[)]$', '') FROM '.*(?::| [-–—]) (.*)$')) AS last_key
            FROM import_titles WHERE item_id IS NULL AND type = 'Episode' OFFSET 0) t
      JOIN (SELECT item_id, series_id, season_number, episode_number, _taste.episode_key(name) AS name_key
            FROM taste.items, import_options
            WHERE server_id = server AND deleted_at IS NULL AND _taste.kind(type) = 'episode'
              AND series_id IN (SELECT title_id FROM import_titles) OFFSET 0) e ON e.series_id = t.title_id,
      LATERAL (SELECT CASE
        WHEN e.name_key IN (whole_key, last_key) THEN CASE WHEN e.season_number = t.season_number THEN 2 ELSE 4 END
        WHEN (e.season_number, e.episode_number) = (t.season_number, t.episode_number)
          THEN CASE format WHEN 'Netflix' THEN 5 ELSE 3 END END AS doubt) evidence
      WHERE doubt IS NOT NULL GROUP BY ref, doubt HAVING count(*) = 1 ORDER BY ref, doubt) own
WHERE own.ref = t.ref;

-- Any other gets a row of its own, to be counted by.
WITH unplaced AS (
  UPDATE import_titles
  SET item_id = CASE type WHEN 'Episode' THEN 'import:' || md5((title_id, coalesce(episode, name))::text)
                          ELSE title_id END
  WHERE item_id IS NULL AND title_id IS NOT NULL RETURNING *
)
INSERT INTO taste.items (server_id, item_id, type, name, series_id, runtime_seconds, deleted_at, season_number,
                         episode_number)
SELECT server, item_id, type, coalesce(name, episode, ''), title_id, runtime_seconds, now(), season_number,
       episode_number
FROM unplaced, import_options
WHERE type = 'Episode' ON CONFLICT DO NOTHING;
ANALYZE import_titles;

INSERT INTO import_report
SELECT 10, sum(row_count), 'rows were skipped: ' || CASE
         WHEN t.ref IS NULL THEN 'trailers, previews, plays in progress, or no title is named'
         WHEN t.type IS NULL THEN 'no film, series or episode'
         WHEN t.type = 'Episode' THEN 'episodes of a series that is not known' ELSE 'the title has no name' END
FROM import_refs LEFT JOIN import_titles t USING (ref) WHERE t.item_id IS NULL GROUP BY 3;
