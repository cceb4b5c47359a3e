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
-- Remakes have no place, and nor have titles such as Apollo 13 and Apollo 18, of which none is an early part.
CREATE OR REPLACE FUNCTION taste._stories(server int) RETURNS TABLE (item_id text, siblings int[], part int)
LANGUAGE sql STABLE AS $$
  WITH franchises AS (
    SELECT array_agg(DISTINCT title_key) AS siblings, array_agg(item_id) AS item_ids, array_agg(title_key) AS keys,
           array_agg(year) AS years, every(year IS NOT NULL) AS is_dated,
           starts_with(min(franchise), '#') AS is_collected
    FROM taste._franchise_members(server) GROUP BY kind, franchise COLLATE "C"
    HAVING min(title_key) < max(title_key) AND count(*) <= 60 -- more titles of one name are a naming scheme
  )
  SELECT placed.item_id, f.siblings, placed.part
  FROM franchises f, LATERAL (
    SELECT m.item_id,
           CASE WHEN f.is_collected OR min(key) OVER of_name = max(key) OVER of_name AND min(number) OVER () <= 12
                THEN dense_rank() OVER (ORDER BY CASE WHEN f.is_dated THEN m.year END, number)::int END AS part
    FROM unnest(f.item_ids, f.keys, f.years) m (item_id, key, year), taste._item(server, m.item_id) i,
         taste._part_number(i.name) number
    WINDOW of_name AS (PARTITION BY taste._name_key(i.name))) placed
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
