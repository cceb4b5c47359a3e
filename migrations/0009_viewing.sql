-- Letter case must not depend on the database's locale: in Turkish, MOVIE is not movie.
CREATE OR REPLACE FUNCTION taste._kind(type text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
-- The usual spellings come first, since lower() costs more than reading the row.
RETURN CASE type WHEN 'Episode' THEN 'episode' WHEN 'Movie' THEN 'movie' WHEN 'Series' THEN 'series'
                 ELSE lower(btrim(type, E' \t\r\n\u00a0') COLLATE taste._unicode) COLLATE "default" END;

CREATE OR REPLACE FUNCTION taste._rating_key(rating text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN upper(translate(rating, E' \t\r\n\u00a0-_/:.', '') COLLATE taste._unicode) COLLATE "default";

REINDEX TABLE taste.ratings;
DO $$
BEGIN
  IF lower('I') <> 'i' THEN
    REINDEX TABLE taste.items;
  END IF;
END $$;

-- These were looser than Jellyfin's. A row that an admin has changed stays as it is.
UPDATE taste.ratings r SET min_age = stricter.min_age
FROM (VALUES ('AU-PG', 10, 15), ('ES-7', 7, 11), ('M', 15, 18), ('X', 18, 99), ('US-X', 18, 99), ('X18+', 18, 99),
             ('AU-X18+', 18, 99), ('GB-R18', 18, 99)) stricter (rating, shipped, min_age)
WHERE r.rating = stricter.rating AND r.min_age = stricter.shipped;

ALTER TABLE taste.feedback DROP CONSTRAINT known_kind,
  ADD CONSTRAINT known_kind CHECK (kind IN ('hide', 'dislike', 'like', 'ignore') OR taste._refuse(
    format('unknown feedback kind %L', kind), 'Use hide, dislike, like or ignore.'));

ALTER TABLE taste.users ADD language text;

-- The installer writes the rows that are model_written. Any other row of the same language and key wins over them.
CREATE TABLE taste.templates (
  language text,
  key text,
  template text NOT NULL,
  model_written boolean DEFAULT false,
  PRIMARY KEY (language, key, model_written)
);

-- Ticked off along with many others, so its time says nothing of when it was watched.
ALTER TYPE taste._watched ADD ATTRIBUTE is_backlog boolean;

ALTER TABLE taste._viewers
  ADD awaits_items boolean NOT NULL DEFAULT false, -- some of the user's rows name items that were not there
  ADD listed_at timestamptz;
ALTER TABLE taste._titles ADD part int;            -- its place in its franchise's story
ALTER TABLE taste._refresh_state ADD stemming text;
ALTER TABLE taste._suspect_vectors ADD model text; -- the server's model before it was renamed

CREATE TABLE taste._hits (
  server_id int,
  week date,
  plays int NOT NULL,
  hits int NOT NULL,
  popular_hits int NOT NULL,
  PRIMARY KEY (server_id, week)
);
