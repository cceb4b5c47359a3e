-- A title's traits are its genres, its tags, its leading people and its age rating, each weighted by its rarity.
-- The commonest genres have a place in a short vector. The rest are kept as lists, since there may be thousands.

CREATE OR REPLACE FUNCTION _taste.genres_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 32; -- more than the film databases have genres

CREATE OR REPLACE FUNCTION _taste.learn_genres(server int, OUT places jsonb, OUT rarities real[])
LANGUAGE plpgsql STABLE AS $$
BEGIN
  WITH sets AS MATERIALIZED (
    SELECT genres, count(*) AS titles FROM taste.items
    WHERE server_id = server AND _taste.is_title(type) GROUP BY genres
  ), counted AS (
    SELECT genre, sum(titles) AS titles, row_number() OVER (ORDER BY sum(titles) DESC, genre) AS place
    FROM sets, LATERAL (SELECT DISTINCT unnest(_taste.genre_keys(unnest(genres))) AS genre) own
    WHERE genre <> '' GROUP BY genre
  )
  SELECT jsonb_object_agg(genre, place), array_agg(ln(1 + (SELECT sum(titles) FROM sets) / titles) ORDER BY place)
  INTO places, rarities FROM counted WHERE place <= _taste.genres_width();
END $$;

-- A genre that counts as two weighs no more than one.
CREATE OR REPLACE FUNCTION _taste.genre_vector(genres text[], places jsonb, rarities real[]) RETURNS halfvec
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT l2_normalize(('{' || string_agg(place || ':' || (rarities[place] / sqrt(parts))::real, ',') || '}/'
                       || _taste.genres_width())::sparsevec)::halfvec
  FROM (SELECT (places -> key)::int AS place, min(cardinality(keys)) AS parts
        FROM unnest(genres) genre, _taste.genre_keys(genre) keys, unnest(keys) key GROUP BY 1) own
$$;

-- A title's leading people, its tags and the genres that have no place, each with the number that stands for it.
CREATE OR REPLACE FUNCTION _taste.labels(people text[], tags text[], genres text[], genre_places jsonb)
RETURNS TABLE (role text, label text, place bigint, trait int)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT *, 1 + (hashtext(role || lower(btrim(label) COLLATE "C")) & 536870911) -- within a sparsevec's dimensions
  FROM (SELECT 'person', * FROM unnest(people[:8]) WITH ORDINALITY
        UNION ALL SELECT 'tag', * FROM unnest(tags[:40]) WITH ORDINALITY
        UNION ALL SELECT 'genre', key, place
                  FROM unnest(genres[:40]) WITH ORDINALITY g (genre, place), unnest(_taste.genre_keys(genre)) key
                  WHERE NOT genre_places ? key) labels (role, label, place)
  WHERE btrim(label) <> ''
$$;

-- An age rating tells a cartoon for toddlers from one for adults. Its number is above those of the labels.
CREATE OR REPLACE FUNCTION _taste.rating_trait(min_age int) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 536870913 + min_age;

-- The minimum age in a title's traits or labels, where it comes last. NULL if it has no rating.
CREATE OR REPLACE FUNCTION _taste.age_among(traits int[]) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN nullif(greatest(traits[cardinality(traits)] - _taste.rating_trait(0), -1), -1);

-- For teenagers or adults.
CREATE OR REPLACE FUNCTION _taste.is_mature(min_age int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN min_age >= 12;

-- Weighs the labels that several titles share, and lists each one's titles. Returns the titles whose traits changed.
CREATE OR REPLACE FUNCTION _taste.write_traits(server int) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_most constant int := 150;      -- titles for each trait, which bounds a lookup's work
  v_damping constant float8 := 25; -- so that one shared label does not make two thinly labelled titles the same
  v_titles float8 := (SELECT titles FROM _taste.catalogues WHERE server_id = server);
  v_changed text[];
BEGIN
  DELETE FROM _taste.traits WHERE server_id = server;
  WITH counted AS (
    SELECT item_id, title_key, listed, trait, count(*) OVER (PARTITION BY trait) AS titles
    FROM _taste.titles, unnest(labels) trait WHERE server_id = server
  ), weighed AS MATERIALIZED (
    -- Rounded, so that a new title leaves most others' rows as they are.
    SELECT *, (rarity / sqrt(v_damping + sum(rarity ^ 2) OVER (PARTITION BY item_id COLLATE "C")))::real AS weight
    FROM counted, LATERAL (SELECT round(2 * ln(1 + v_titles / titles)) / 2 AS rarity) own WHERE titles > 1
  ), indexed AS (
    INSERT INTO _taste.traits
    SELECT server, trait, min(titles), (array_agg(title_key))[:v_most], (array_agg(weight))[:v_most]
    FROM (SELECT DISTINCT ON (trait, weight, title_key) * FROM weighed WHERE listed
          ORDER BY trait, weight DESC, title_key) strongest
    -- Of all the titles with a common age rating, none has more claim to be lifted than the rest. A mature rating says
    -- nothing of a taste, however rare it is: it would bring a crime fan every comedy for adults.
    GROUP BY trait HAVING trait < _taste.rating_trait(0)
                       OR min(titles) <= v_most AND NOT _taste.is_mature(trait - _taste.rating_trait(0))
  ), differing AS (
    SELECT item_id, wanted.* FROM (
      SELECT item_id COLLATE "C" AS id, array_agg(trait) AS traits, array_agg(weight) AS weights,
             ('{' || string_agg(trait || ':' || weight, ',') || '}/1000000000')::sparsevec AS vector
      FROM (SELECT * FROM weighed ORDER BY item_id COLLATE "C", trait) in_order GROUP BY 1) wanted
    FULL JOIN (SELECT item_id AS held_id, trait_vector FROM _taste.titles
               WHERE server_id = server AND traits IS NOT NULL) held ON held_id COLLATE "C" = id,
    LATERAL (SELECT coalesce(held_id, id COLLATE "default") AS item_id) named
    WHERE wanted.vector IS DISTINCT FROM held.trait_vector
  ), updated AS (
    UPDATE _taste.titles t SET (traits, trait_weights, trait_vector) = (d.traits, d.weights, d.vector) FROM differing d
    WHERE t.ctid = (SELECT ctid FROM _taste.titles o WHERE o.server_id = server AND o.item_id = d.item_id)
  )
  SELECT array_agg(item_id) INTO v_changed FROM differing;
  RETURN v_changed;
END $$;

-- The titles that have a trait, with its weight in each, as an index probe: see by_key.sql.
CREATE OR REPLACE FUNCTION _taste.trait(server int, wanted int) RETURNS SETOF _taste.traits
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.traits WHERE trait = wanted AND server_id = server OFFSET 0
$$;
