-- Ada watches science fiction.
SELECT rank, name, score, reason FROM recommend('ada', 1, 'Movie', 5);

-- Ben watches westerns and horror, and gets both.
SELECT rank, name, reason FROM recommend('ben', 1, 'Movie', 6);

-- Eli may see nothing above PG.
SELECT rank, name, type, reason FROM recommend('eli', 1, 'all', 4);

-- Noor is new, so the list falls back.
SELECT rank, name, source, reason FROM recommend('noor', 1, 'all', 6);

-- Noor watches one film.
INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (1, 'noor', 'spirited-away');

-- It counts at once, with no refresh.
SELECT rank, name, source, reason FROM recommend('noor', 1, 'all', 3);

-- Filters use MongoDB’s operators.
SELECT rank, name, reason
FROM recommend('dev', 1, 'all', 3, filter => '{"genres": "Crime", "production_year": {"$gte": 2005}}');

-- More like one title.
SELECT rank, name, reason FROM taste.similar_items('alien', 1, 'all', 4);

-- Search forgives a typo.
SELECT rank, name FROM taste.search('godfahter', 1, 'all', 3);

-- It also understands genres, decades and types.
SELECT rank, name FROM taste.search('90s crime film', 1, 'all', 3);

-- Something for three people to watch together.
SELECT rank, name, reason FROM taste.recommend_group('{ada,cleo,eli}', 1, 'Movie', 3);

-- A home screen in one call.
SELECT shelf, string_agg(name, ', ' ORDER BY rank) AS titles
FROM taste.shelves('cleo', 1, 'all', 3) GROUP BY shelf_rank, shelf ORDER BY shelf_rank;

-- Why a title scores what it does.
SELECT * FROM taste.explain('ada', 1, 'blade-runner-2049') WHERE share <> 0;
