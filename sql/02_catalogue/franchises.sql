-- A title's collection ids, such as tmdbcollection:10. A provider may give several, with semicolons between.
CREATE OR REPLACE FUNCTION _taste.collections(provider_ids jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
  SELECT array_agg(left(lower(key COLLATE "C") || ':' || btrim(id), 100) COLLATE "default")
  FROM jsonb_each_text(CASE jsonb_typeof(provider_ids) WHEN 'object' THEN provider_ids END),
       string_to_table(value, ';') id
  WHERE lower(key COLLATE "C") LIKE '%collection%' AND btrim(id) NOT IN ('', '0')
$$;

-- Each title's franchise: its `collection`, or else the titles that any collection id joins, or else the stem of its
-- name. One with neither joins the collection whose titles have its stem, if only one does. A collection's franchise
-- starts with '#'. In a shop, "Model 9" is no sequel and a summer collection no story, so a title needs a `part` too.
CREATE OR REPLACE FUNCTION _taste.franchise_members(server int, config jsonb)
RETURNS TABLE (item_id text, title_key int, year int, kind text, franchise text)
LANGUAGE sql STABLE AS $$
  WITH edges AS (
    SELECT array_agg(title_key) AS nodes, array_agg(id) AS ids
    FROM _taste.titles, unnest(collections) id WHERE server_id = server
  ), by_ids AS (
    SELECT jsonb_object_agg(node, '#' || root) AS names FROM edges, _taste.components(nodes, ids)
  ), by_column AS (
    SELECT jsonb_object_agg(item_id, '#=' || lower(btrim(collection) COLLATE _taste.unicode)) AS names FROM taste.items
    WHERE server_id = server AND collection <> '' AND btrim(collection) <> ''
      AND (part IS NOT NULL OR NOT _taste.is_shop(config))
  )
  SELECT item_id, title_key, year, kind, coalesce(
           collection, CASE WHEN min(collection) OVER of_stem = max(collection) OVER of_stem AND stem IS NOT NULL
                            THEN min(collection) OVER of_stem ELSE stem END)
  FROM _taste.titles, LATERAL (
    SELECT (TABLE by_column) ->> item_id AS given,
           coalesce((TABLE by_column) ->> item_id, (TABLE by_ids) ->> title_key::text) AS collection) own
  WHERE server_id = server AND (given IS NOT NULL OR NOT _taste.is_shop(config) AND coalesce(collection, stem) <> '')
  WINDOW of_stem AS (PARTITION BY stem COLLATE "C")
$$;

-- The titles that share a franchise, each with its place in it. That is by number where a `part` or a note such as
-- "(The Cycle, #2)" gives one, or where all titles but one name a season or a volume. Otherwise it is by year, and
-- then by any number in the name.
CREATE OR REPLACE FUNCTION _taste.franchise_places(server int, config jsonb)
RETURNS TABLE (item_id text, title_key int, family text, place bigint, number float8, is_certain boolean, name text,
               year int, genres text[])
LANGUAGE sql STABLE AS $$
  WITH members AS (
    SELECT *, min(title_key) OVER same < max(title_key) OVER same AS has_siblings,
           kind || '/' || franchise COLLATE "C" AS family
    FROM _taste.franchise_members(server, config) WINDOW same AS (PARTITION BY kind, franchise COLLATE "C")
  ), stated AS MATERIALIZED (
    SELECT m.*, i.name, i.genres, i.collection <> '' AS has_collection, _taste.instalment(i.name) AS instalment,
           coalesce(i.part, (_taste.series_note(i.name))[2]::float8) AS given
    FROM members m, _taste.item(server, m.item_id) i WHERE has_siblings
  ), compared AS (
    SELECT *, count(given) OVER same > 0 AS has_given, every(year IS NOT NULL) OVER same AS is_dated,
           count(*) FILTER (WHERE coalesce(given, instalment) IS NULL) OVER same AS unnumbered
    FROM stated WINDOW same AS (PARTITION BY family)
  )
  SELECT item_id, title_key, family,
         dense_rank() OVER (PARTITION BY family ORDER BY
           CASE WHEN has_given THEN coalesce(given, instalment) WHEN unnumbered <= 1 THEN number END,
           CASE WHEN is_dated THEN year END, number),
         number, starts_with(franchise, '#') OR coalesce(given, instalment) IS NOT NULL, name, year, genres
  FROM compared, coalesce(given, instalment, _taste.part_number(name)) number
  WHERE unnumbered <= 60 OR given IS NOT NULL OR has_collection -- more titles of one name are a naming scheme
$$;

-- The works of each story in order, and each one's place among them.
-- A shared name proves little. So a title that has no collection and no number starts a new story if it shares no genre
-- with the one before, or comes long after it. Remakes have no place, and nor have Apollo 13 and Apollo 18.
CREATE OR REPLACE FUNCTION _taste.stories(server int, config jsonb)
RETURNS TABLE (item_id text, story int[], part int)
LANGUAGE sql STABLE AS $$
  WITH compared AS (
    SELECT *, NOT is_certain AND number NOT BETWEEN 2 AND 12 AND (year - lag(year) OVER in_order > 15
                OR NOT nullif(genres, '{}') && nullif(lag(genres) OVER in_order, '{}')) AS is_apart
    FROM _taste.franchise_places(server, config) WINDOW in_order AS (PARTITION BY family ORDER BY place, item_id)
  ), parted AS (
    SELECT *, count(*) FILTER (WHERE is_apart) OVER (PARTITION BY family ORDER BY place) AS story FROM compared
  ), placed AS (
    SELECT *, is_certain OR min(number) OVER (PARTITION BY family, story) <= 12
                AND min(title_key) OVER namesakes = max(title_key) OVER namesakes AS has_place
    FROM parted WINDOW namesakes AS (PARTITION BY family, story, _taste.name_key(name), number)
  ), works AS (
    -- Every part holds the keys of its whole story, so a very long one is cut into stretches of 200.
    SELECT family, story, title_key, array_agg(item_id) AS copies,
           row_number() OVER (PARTITION BY family, story ORDER BY min(place), min(item_id)) - 1 AS earlier
    FROM placed WHERE has_place GROUP BY family, story, title_key
  ), stories AS (
    SELECT copies, array_agg(title_key) OVER whole AS keys, row_number() OVER whole AS part FROM works
    WINDOW whole AS (PARTITION BY family, story, earlier / 200 ORDER BY earlier
                     ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
  )
  SELECT unnest(copies), keys, part::int FROM stories WHERE cardinality(keys) > 1
$$;

-- Returns the titles whose franchise or place in it changed.
CREATE OR REPLACE FUNCTION _taste.write_stories(server int, config jsonb) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_changed text[];
BEGIN
  WITH differing AS (
    SELECT item_id, wanted.story, wanted.part
    FROM _taste.stories(server, config) wanted
    FULL JOIN (SELECT item_id, story, part FROM _taste.titles WHERE server_id = server AND story IS NOT NULL) held
    USING (item_id) WHERE (wanted.story, wanted.part) IS DISTINCT FROM (held.story, held.part)
  ), updated AS (
    UPDATE _taste.titles t SET (story, part) = (d.story, d.part) FROM differing d
    WHERE t.ctid = (SELECT ctid FROM _taste.titles o WHERE o.server_id = server AND o.item_id = d.item_id)
    RETURNING t.item_id
  )
  SELECT array_agg(item_id) INTO v_changed FROM updated;
  RETURN v_changed;
END $$;
