-- A name before its subtitle and number.
CREATE OR REPLACE FUNCTION _taste.stem_of_name(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT nullif(left(btrim(regexp_replace(
    ' ' || _taste.fold(regexp_replace(left(name, 300), '(:|[(]| [-–] | and the ).*', '')),
    ' ((part|vol|volume|chapter|episode|teil)( (one|two|three|four|five|six))?|the|a|[0-9]+|[ivx]+)(?= |$)', '', 'g')),
    100), '')
$$;

-- A title's collection ids, such as tmdbcollection:10. A provider may give several, with semicolons between.
CREATE OR REPLACE FUNCTION _taste.collections(provider_ids jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
  SELECT array_agg(left(lower(key COLLATE "C") || ':' || btrim(id), 100) COLLATE "default")
  FROM jsonb_each_text(CASE jsonb_typeof(provider_ids) WHEN 'object' THEN provider_ids END),
       string_to_table(value, ';') id
  WHERE lower(key COLLATE "C") LIKE '%collection%' AND btrim(id) NOT IN ('', '0')
$$;

-- The last number in a name, in figures, Roman numerals or words. 1 if it has none.
CREATE OR REPLACE FUNCTION _taste.part_number(name text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT coalesce((
    SELECT number FROM string_to_table(_taste.fold(split_part(name, ' (', 1)), ' ') WITH ORDINALITY w (word, place),
      _taste.number_in(word) number
    WHERE place > 1 AND number IS NOT NULL ORDER BY place DESC LIMIT 1), 1)
$$;

-- Each title's franchise: the titles that any collection id joins, or else the stem of its name. One with no collection
-- id joins the collection whose titles have its stem, if only one does.
CREATE OR REPLACE FUNCTION _taste.franchise_members(server int)
RETURNS TABLE (item_id text, title_key int, year int, kind text, franchise text)
LANGUAGE sql STABLE AS $$
  WITH edges AS (
    SELECT array_agg(title_key) AS nodes, array_agg(id) AS ids
    FROM _taste.titles, unnest(collections) id WHERE server_id = server
  ), collected AS (
    SELECT jsonb_object_agg(node, '#' || root) AS names FROM edges, _taste.components(nodes, ids)
  )
  SELECT item_id, title_key, year, kind, coalesce(
           collection, CASE WHEN min(collection) OVER of_stem = max(collection) OVER of_stem AND stem IS NOT NULL
                            THEN min(collection) OVER of_stem ELSE stem END)
  FROM _taste.titles, LATERAL (SELECT (TABLE collected) ->> title_key::text AS collection) own
  WHERE server_id = server AND (stem IS NOT NULL OR collections IS NOT NULL)
  WINDOW of_stem AS (PARTITION BY stem COLLATE "C")
$$;

-- The works of each franchise, and each one's place in the story: by year, or by number where a year is missing.
-- A shared name proves little. So a title that has no collection and no number starts a new story if it shares no genre
-- with the one before, or comes long after it. Remakes have no place, and nor have Apollo 13 and Apollo 18.
CREATE OR REPLACE FUNCTION _taste.stories(server int) RETURNS TABLE (item_id text, story int[], part int)
LANGUAGE sql STABLE AS $$
  WITH members AS (
    SELECT *, min(title_key) OVER same < max(title_key) OVER same AS has_siblings, count(*) OVER same AS titles,
           every(year IS NOT NULL) OVER same AS is_dated, kind || '/' || franchise COLLATE "C" AS family
    FROM _taste.franchise_members(server) WINDOW same AS (PARTITION BY kind, franchise COLLATE "C")
  ), compared AS (
    SELECT m.item_id, title_key, family, number, _taste.name_key(i.name) AS name_key,
           starts_with(franchise, '#') AS is_collected, dense_rank() OVER in_order AS place,
           number NOT BETWEEN 2 AND 12 AND (year - lag(year) OVER in_order > 15
             OR NOT nullif(i.genres, '{}') && nullif(lag(i.genres) OVER in_order, '{}')) AS is_apart
    FROM members m, _taste.item(server, m.item_id) i, _taste.part_number(i.name) number
    WHERE has_siblings AND titles <= 60 -- more titles of one name are a naming scheme
    WINDOW in_order AS (PARTITION BY family ORDER BY CASE WHEN is_dated THEN year END, number)
  ), parted AS (
    SELECT *, count(*) FILTER (WHERE is_apart AND NOT is_collected) OVER (PARTITION BY family ORDER BY place) AS story
    FROM compared
  ), placed AS (
    SELECT *, is_collected OR min(number) OVER (PARTITION BY family, story) <= 12
                AND min(title_key) OVER namesakes = max(title_key) OVER namesakes AS has_place
    FROM parted WINDOW namesakes AS (PARTITION BY family, story, name_key)
  ), works AS (
    SELECT family, story, title_key, min(place) AS place, array_agg(item_id) AS copies
    FROM placed WHERE has_place GROUP BY family, story, title_key
  ), stories AS (
    SELECT copies, array_agg(title_key) OVER whole AS keys, row_number() OVER whole AS part FROM works
    WINDOW whole AS (
      PARTITION BY family, story ORDER BY place, copies ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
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
    FROM (SELECT * FROM _taste.stories(server) WHERE NOT _taste.is_shop(config)) wanted -- model 9 is no sequel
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
