-- A title's traits are its genres at unit length, each weighted by its rarity.
-- The commonest have a place in a vector. The rest are kept as lists, since a shop may have hundreds.

CREATE OR REPLACE FUNCTION taste._traits_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 32; -- more than the film databases have genres

CREATE OR REPLACE FUNCTION taste._learn_traits(server int, OUT places jsonb, OUT rarities real[])
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_most constant int := 2000; -- keeps the catalogue's row small, whatever an app calls a genre
BEGIN
  WITH sets AS MATERIALIZED (
    SELECT genres, count(*) AS titles FROM taste.items
    WHERE server_id = server AND taste._is_title(type) GROUP BY genres
  ), counted AS (
    SELECT trait, sum(titles) AS titles, row_number() OVER (ORDER BY sum(titles) DESC, trait) AS place
    FROM sets, LATERAL (SELECT DISTINCT taste._kind(unnest(genres)) AS trait) own
    WHERE trait <> '' GROUP BY trait
  )
  SELECT jsonb_object_agg(trait, place), array_agg(ln(1 + (SELECT sum(titles) FROM sets) / titles) ORDER BY place)
  INTO places, rarities FROM counted WHERE place <= v_most;
END $$;

CREATE OR REPLACE FUNCTION taste._traits(genres text[], places jsonb, rarities real[])
RETURNS TABLE (theme int, traits halfvec, rare_traits int[], rare_weights real[])
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  WITH own AS (
    SELECT DISTINCT (places -> taste._kind(unnest(genres)))::int AS place
  ), weighed AS (
    SELECT place, place > taste._traits_width() AS is_rare,
           (rarities[place] / sqrt(sum(rarities[place] ^ 2) OVER ()))::real AS weight
    FROM own WHERE place IS NOT NULL ORDER BY place
  )
  SELECT (places -> taste._kind(genres[1]))::int,
         ('{' || string_agg(place || ':' || weight, ',') FILTER (WHERE NOT is_rare)
              || '}/' || taste._traits_width())::sparsevec::halfvec,
         array_agg(place) FILTER (WHERE is_rare), array_agg(weight) FILTER (WHERE is_rare)
  FROM weighed
$$;

CREATE OR REPLACE FUNCTION taste._write_rare_traits(server int) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_most constant int := 500; -- titles for each trait, which bounds a lookup's work
BEGIN
  DELETE FROM taste._rare_traits WHERE server_id = server;
  INSERT INTO taste._rare_traits
  WITH works AS (
    SELECT trait, title_key, max(weight) AS weight, min(item_id) AS item_id
    FROM taste._titles, unnest(rare_traits, rare_weights) own (trait, weight)
    WHERE server_id = server AND listed AND rare_traits IS NOT NULL GROUP BY trait, title_key
  )
  SELECT server, trait, (array_agg(title_key ORDER BY weight DESC, item_id))[:v_most],
         (array_agg(weight ORDER BY weight DESC, item_id))[:v_most]
  FROM works GROUP BY trait;
END $$;
