-- A name before its subtitle and number.
CREATE OR REPLACE FUNCTION taste._stem_of_name(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT nullif(left(btrim(regexp_replace(
    ' ' || taste._fold(regexp_replace(left(name, 300), '(:|[(]| [-–] | and the ).*', '')),
    ' ((part|vol|volume|chapter|episode|teil)( (one|two|three|four|five|six))?|the|a|[0-9]+|[ivx]+)(?= |$)', '', 'g')),
    100), '')
$$;

-- What the films of a franchise share: a collection id, or else the stem of the name.
CREATE OR REPLACE FUNCTION taste._franchise(name text, provider_ids jsonb) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_collection text;
BEGIN
  IF jsonb_typeof(provider_ids) = 'object' THEN
    v_collection := (SELECT '#' || left(min(value), 100) FROM jsonb_each_text(provider_ids)
                     WHERE lower(key COLLATE "C") LIKE '%collection%' AND btrim(value) NOT IN ('', '0'));
  END IF;
  RETURN coalesce(v_collection, taste._stem_of_name(name));
END $$;

-- The last number in a name, in figures, Roman numerals or words. 1 if it has none.
CREATE OR REPLACE FUNCTION taste._part_number(name text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT coalesce((
    SELECT number FROM string_to_table(taste._fold(split_part(name, ' (', 1)), ' ') WITH ORDINALITY w (word, place),
      coalesce(substring(word FROM '^[0-9]{1,4}$')::int, array_position('{one,two,three,four,five,six}', word),
               array_position('{i,ii,iii,iv,v,vi,vii,viii,ix,x,xi,xii}', word)) number
    WHERE place > 1 AND number IS NOT NULL ORDER BY place DESC LIMIT 1), 1)
$$;

-- Each title's franchise. One with no collection id joins the collection whose titles have its stem, if only one does.
CREATE OR REPLACE FUNCTION taste._franchise_members(server int)
RETURNS TABLE (item_id text, title_key int, year int, kind text, franchise text)
LANGUAGE sql STABLE AS $$
  WITH stems AS (
    SELECT item_id, title_key, year, kind, franchise, starts_with(franchise, '#') AS is_collected,
           CASE WHEN starts_with(franchise, '#')
                THEN (SELECT taste._stem_of_name(name) FROM taste._item(server, t.item_id)) ELSE franchise END AS stem
    FROM taste._titles t WHERE server_id = server AND franchise IS NOT NULL
  )
  SELECT item_id, title_key, year, kind,
         CASE WHEN NOT is_collected AND min(franchise) FILTER (WHERE is_collected) OVER of_stem
                                      = max(franchise) FILTER (WHERE is_collected) OVER of_stem
              THEN min(franchise) FILTER (WHERE is_collected) OVER of_stem ELSE franchise END
  FROM stems WINDOW of_stem AS (PARTITION BY stem COLLATE "C")
$$;

-- The works of each franchise, and each one's place in the story: by year, or by number where a year is missing.
-- A shared name proves little. So a title that has no collection and no number starts a new story if it shares no genre
-- with the one before, or comes long after it. Remakes have no place, and nor have Apollo 13 and Apollo 18.
CREATE OR REPLACE FUNCTION taste._stories(server int) RETURNS TABLE (item_id text, siblings int[], part int)
LANGUAGE sql STABLE AS $$
  WITH members AS (
    SELECT *, min(title_key) OVER same < max(title_key) OVER same AS has_siblings, count(*) OVER same AS titles,
           every(year IS NOT NULL) OVER same AS is_dated, kind || '/' || franchise COLLATE "C" AS family
    FROM taste._franchise_members(server) WINDOW same AS (PARTITION BY kind, franchise COLLATE "C")
  ), compared AS (
    SELECT m.item_id, title_key, family, number, taste._name_key(i.name) AS name_key,
           starts_with(franchise, '#') AS is_collected, dense_rank() OVER in_order AS place,
           number NOT BETWEEN 2 AND 12 AND (year - lag(year) OVER in_order > 15
             OR NOT nullif(i.genres, '{}') && nullif(lag(i.genres) OVER in_order, '{}')) AS is_apart
    FROM members m, taste._item(server, m.item_id) i, taste._part_number(i.name) number
    WHERE has_siblings AND titles <= 60 -- more titles of one name are a naming scheme
    WINDOW in_order AS (PARTITION BY family ORDER BY CASE WHEN is_dated THEN year END, number)
  ), parted AS (
    SELECT *, count(*) FILTER (WHERE is_apart AND NOT is_collected) OVER (PARTITION BY family ORDER BY place) AS story
    FROM compared
  ), placed AS (
    SELECT *, is_collected OR min(number) OVER (PARTITION BY family, story) <= 12
                AND min(title_key) OVER namesakes = max(title_key) OVER namesakes AS has_place
    FROM parted WINDOW namesakes AS (PARTITION BY family, story, name_key)
  ), stories AS (
    SELECT array_agg(DISTINCT title_key) AS siblings, array_agg(item_id) AS item_ids,
           array_agg(CASE WHEN has_place THEN place::int END) AS parts
    FROM placed GROUP BY family, story HAVING min(title_key) < max(title_key)
  )
  SELECT unnest(item_ids), siblings, unnest(parts) FROM stories
$$;

-- Returns the titles whose franchise or place in it changed.
CREATE OR REPLACE FUNCTION taste._write_siblings(server int) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_changed text[];
BEGIN
  WITH differing AS (
    SELECT item_id, wanted.siblings, wanted.part
    FROM taste._stories(server) wanted
    FULL JOIN (SELECT item_id, siblings, part FROM taste._titles WHERE server_id = server AND siblings IS NOT NULL) held
    USING (item_id) WHERE (wanted.siblings, wanted.part) IS DISTINCT FROM (held.siblings, held.part)
  ), updated AS (
    UPDATE taste._titles t SET (siblings, part) = (d.siblings, d.part) FROM differing d
    WHERE t.ctid = (SELECT ctid FROM taste._titles o WHERE o.server_id = server AND o.item_id = d.item_id)
    RETURNING t.item_id
  )
  SELECT array_agg(item_id) INTO v_changed FROM updated;
  RETURN v_changed;
END $$;
