-- A simulated household. Ada likes science fiction, Ben westerns and horror, Cleo romance, and Dev crime.
-- Eli is a child, and Noor has just arrived.
INSERT INTO taste.users (server_id, user_id, name, max_rating)
VALUES (1, 'ada', 'Ada', NULL), (1, 'ben', 'Ben', NULL), (1, 'cleo', 'Cleo', NULL), (1, 'dev', 'Dev', NULL), (1, 'eli', 'Eli', 'PG'), (1, 'noor', 'Noor', NULL);

-- Latest first, one title every four days. Watching a series is watching its episodes.
INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds, ended_at)
SELECT 1, user_id, i.item_id, i.runtime_seconds, now() - place * interval '4 days'
FROM (VALUES
  ('ada', '{dune,blade-runner,arrival,the-expanse,interstellar,the-matrix,moon,ex-machina,2001-a-space-odyssey}'),
  ('ben', '{the-thing,unforgiven,the-conjuring,a-fistful-of-dollars,halloween,rio-bravo,hereditary,true-grit,the-exorcist,high-noon}'),
  ('cleo', '{notting-hill,sleepless-in-seattle,fleabag,before-sunrise,pride-prejudice,amelie,love-actually}'),
  ('dev', '{the-godfather,heat,breaking-bad,goodfellas,se7en,the-wire,fargo,pulp-fiction}'),
  ('eli', '{toy-story,my-neighbor-totoro,bluey,finding-nemo,frozen,shrek}')) histories (user_id, titles),
  unnest(titles::text[]) WITH ORDINALITY watched (title, place)
JOIN taste.items i ON i.type <> 'Series' AND watched.title IN (i.item_id, i.series_id);

-- Film nights.
INSERT INTO taste.sessions (server_id, user_id, item_id, ended_at)
SELECT 1, unnest(viewers::text[]), item_id, now() - days_ago * interval '1 day'
FROM (VALUES ('knives-out', 5, '{ben,cleo,dev}'), ('paddington-2', 6, '{cleo,dev,eli}'), ('back-to-the-future', 90, '{ada,ben,cleo,dev,eli}'),
             ('the-princess-bride', 120, '{ada,ben,cleo,eli}'), ('jurassic-park', 150, '{ada,ben,dev}')) nights (item_id, days_ago, viewers);

INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds) VALUES (1, 'ada', 'bridget-joness-diary', 300);
INSERT INTO taste.feedback (server_id, user_id, item_id, kind) VALUES (1, 'cleo', 'scream', 'dislike');
