ALTER TABLE taste.items ADD season_number int, ADD episode_number int,
  ADD CONSTRAINT numbers_not_negative CHECK (least(season_number, episode_number, 0) = 0 OR taste._refuse(
    format('item %L has season_number %s and episode_number %s', item_id, season_number, episode_number),
    'Use 0 or more, or NULL if it is unknown. Season 0 holds specials.'));

ALTER TABLE taste.feedback ADD stars float8, DROP CONSTRAINT known_kind,
  ADD CONSTRAINT known_kind CHECK (kind IN ('hide', 'dislike', 'like', 'ignore', 'rating') OR taste._refuse(
    format('unknown feedback kind %L', kind), 'Use hide, dislike, like, ignore or rating.')),
  ADD CONSTRAINT rating_has_stars CHECK ((kind <> 'rating' OR stars IS NOT NULL) AND coalesce(stars, 0) BETWEEN 0 AND 5
    OR taste._refuse(format('the %s of item %L has stars %s', kind, item_id, coalesce(stars::text, 'NULL')),
                     'Give a rating 0 to 5 stars.'));

ALTER TYPE taste._watched ADD ATTRIBUTE stars real;

-- Everyday words for genres. The installer adds none, so what an admin deletes stays deleted.
CREATE TABLE taste.synonyms (word text, genre text, PRIMARY KEY (word, genre));
INSERT INTO taste.synonyms
SELECT word, genre
FROM (VALUES
  ('sci-fi,scifi,science fiction', 'Science Fiction,Sci-Fi,Sci-Fi & Fantasy'), ('scary,spooky,creepy', 'Horror'),
  ('funny,hilarious', 'Comedy'), ('cartoon,cartoons,animated', 'Animation'),
  ('kids,children,childrens', 'Family,Children,Kids'), ('romcom,romcoms,rom-com,romantic comedy', 'Romance + Comedy'),
  ('romantic', 'Romance'), ('cowboy,cowboys', 'Western'), ('doc,docs', 'Documentary'), ('whodunit', 'Mystery')
) shipped (words, genres), string_to_table(words, ',') word, string_to_table(genres, ',') genre;

-- Names and words are folded in a new way, so a refresh must not reuse these.
UPDATE taste._texts SET source_hash = NULL WHERE source_hash IS NOT NULL;
