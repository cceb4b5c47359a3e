-- Simulated data for the benchmark. Every call is seeded, so a run can be repeated.
CREATE SCHEMA bench;

-- A pronounceable word for each number.
CREATE FUNCTION bench.word(n int) RETURNS text LANGUAGE sql IMMUTABLE
RETURN substr('bakedifogulamenipotusarevizocuha', n % 16 * 2 + 1, 2) || substr('rantilmorkesdunvalbergoshimpuxwe', n / 16 % 16 * 2 + 1, 2)
    || substr('tolimarudenosaki', n / 256 % 8 * 2 + 1, 2) || substr('npkrmtdgbzfxhcvj', n / 2048 % 16 + 1, 1);

-- Words follow Zipf's law, from rank 30 on: the commonest are stop words, which no index holds.
CREATE FUNCTION bench.words(how_many int) RETURNS text LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN (SELECT string_agg(bench.word(w), ' ') FROM (SELECT floor(30 * 1000 ^ random())::int AS w FROM generate_series(1, how_many)) zipf);
END $$;

CREATE TABLE bench.directions (n int PRIMARY KEY, v vector);
ALTER TABLE bench.directions ALTER v SET STORAGE PLAIN;
SELECT setseed(0.1);
INSERT INTO bench.directions
SELECT n, l2_normalize(ARRAY(SELECT random() + random() - 1 FROM generate_series(1, 1536) WHERE n >= 0)::vector) FROM generate_series(0, 1499) n;

CREATE FUNCTION bench.direction(int) RETURNS vector LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT v FROM bench.directions WHERE n = $1);
END $$;

-- A point in 96 of the 1,536 dimensions, near its topic's centre and as far from it as topics are from each other. So
-- topics overlap, as those of text embeddings do. All vectors share an offset, and each has noise of its own.
CREATE FUNCTION bench.in_subspace(seed int) RETURNS vector LANGUAGE sql STABLE AS $$
  SELECT l2_normalize(sum(CASE WHEN hashint8(seed * 100::bigint + n) > 0 THEN v ELSE v - v - v END))
  FROM bench.directions WHERE n BETWEEN 1 AND 96
$$;
CREATE TABLE bench.topics AS SELECT n, bench.in_subspace(-1 - n) AS v FROM generate_series(0, 99) n;

CREATE FUNCTION bench.title_vector(n int, cluster int) RETURNS vector LANGUAGE sql STABLE
RETURN l2_normalize(bench.direction(0) + (SELECT v FROM bench.topics t WHERE t.n = cluster) + bench.in_subspace(n)
                    + l2_normalize(bench.direction(500 + n % 499) * bench.direction(1000 + n / 499 % 500)) * array_fill(0.57, '{1536}')::vector);

CREATE SEQUENCE bench.next_film START 40;

-- One title in seven is a series of eight episodes, and one in a hundred has the tag "rare".
CREATE PROCEDURE bench.add_titles(server int, titles int) LANGUAGE sql AS $$
  SELECT setseed(0.2);
  INSERT INTO taste.servers (server_id) VALUES (server);
  INSERT INTO taste.items (server_id, item_id, type, name, library_id, runtime_seconds, production_year, genres, tags, people, overview, added_at, metadata, official_rating, embedding)
  SELECT server, 't' || n, CASE WHEN n % 7 = 0 THEN 'Series' ELSE 'Movie' END, initcap(bench.words(2 + n % 2)), 'main', 6000,
         2025 - floor(70 * random() ^ 2), ARRAY['Genre ' || cluster % 12, 'Genre ' || 12 + floor(8 * random())],
         CASE WHEN random() < 0.01 THEN '{rare}'::text[] ELSE '{}' END, ARRAY[bench.words(2), bench.words(2)], bench.words(25),
         now() - random() * interval '1500 days', jsonb_build_object('studio', n % 101), (ARRAY['G', 'PG', 'PG-13', 'R'])[1 + abs(hashint4(n)) % 4], bench.title_vector(n, cluster)
  FROM generate_series(0, titles - 1) n, LATERAL (SELECT n % least(100, titles / 20) AS cluster) c;
  INSERT INTO taste.items (server_id, item_id, type, name, series_id, runtime_seconds)
  SELECT server, 't' || n || 'e' || e, 'Episode', 'Episode ' || e, 't' || n, 2400 FROM generate_series(0, titles - 1, 7) n, generate_series(1, 8) e;
$$;

-- Each user has three favourite clusters and a fifth of their plays elsewhere. Low numbers are far more popular.
CREATE FUNCTION bench.plays(server int, titles int, users int, per_user int)
RETURNS TABLE (server_id int, session_id text, user_id text, item_id text, played_seconds int, ended_at timestamptz) LANGUAGE sql AS $$
  SELECT setseed(0.3);
  SELECT server, u || '-' || n || '-' || e, 'u' || u, 't' || n || CASE WHEN n % 7 = 0 THEN 'e' || e ELSE '' END,
         CASE WHEN n % 7 = 0 THEN 2400 WHEN luck < 0.08 THEN 200 WHEN luck < 0.3 THEN (luck * 20000)::int ELSE 6000 END, played_at - e * interval '1 hour'
  FROM generate_series(1, users) u, least(100, titles / 20) clusters,
  LATERAL (
    SELECT n, random() AS luck, now() - random() * interval '400 days' AS played_at
    FROM (SELECT floor(titles / clusters * random() ^ 3)::int * clusters
                 + CASE WHEN random() < 0.2 THEN floor(clusters * random() ^ 2)::int ELSE abs(hashint4(u * 3 + draw % 3)) % clusters END AS n, draw
          FROM generate_series(1, per_user * 4) draw) drawn
    GROUP BY n ORDER BY min(draw) LIMIT per_user) chosen,
  generate_series(1, CASE WHEN n % 7 = 0 THEN 1 + n % 5 ELSE 1 END) e;
$$;

-- Gives 60 series 120 episodes each, with the ids that a media server has. User "tv" has watched 5,000 of them.
CREATE PROCEDURE bench.add_tv_viewer() LANGUAGE sql AS $$
  INSERT INTO taste.items (server_id, item_id, type, name, series_id, runtime_seconds, season_number, episode_number, provider_ids, added_at)
  SELECT 1, 't' || n || 'e' || e, 'Episode', 'Episode ' || e, 't' || n, 2400, 1 + e / 20, 1 + e % 20,
         jsonb_build_object('Tvdb', id, 'Tmdb', id, 'Imdb', 'tt' || id), now() - interval '1500 days'
  FROM generate_series(0, 59 * 7, 7) n, generate_series(9, 120) e, concat(n * 1000 + e) id;
  INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds, ended_at)
  SELECT 1, 'tv', 't' || n || 'e' || e, 2400, now() - (n * 20 + 121 - e) * interval '3 hours'
  FROM generate_series(0, 59 * 7, 7) n, generate_series(1, CASE WHEN n % 3 = 0 THEN 120 ELSE 65 END) e;
$$;

-- A shop's orders of ten lines, ten for each customer, mostly from one of 50 aisles.
CREATE PROCEDURE bench.add_shop(products int, lines int) LANGUAGE sql AS $$
  SELECT setseed(0.4);
  INSERT INTO taste.servers (server_id) VALUES (1);
  SELECT taste.configure('domain', 'shop', 1);
  INSERT INTO taste.items (server_id, item_id, type, name, genres)
  SELECT 1, 't' || n, 'Product', initcap(bench.words(3)), ARRAY['Aisle ' || n % 50] FROM generate_series(0, products - 1) n;
  INSERT INTO taste.sessions (server_id, user_id, item_id, kind, basket_id, ended_at)
  SELECT 1, 'u' || n / 100, 't' || floor(products / 50 * random() ^ 2) * 50 + (n / 10 * 7 + floor(3 * random() ^ 3)::int) % 50,
         'purchase', n / 10, now() - abs(hashint4(n / 10)) % 365 * interval '1 day'
  FROM generate_series(0, lines - 1) n;
$$;
