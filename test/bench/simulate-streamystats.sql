-- A simulated Streamystats server with 30 users, ten episodes for every title, and 25 sessions for every title.
CREATE PROCEDURE bench.fill_streamystats(titles int) LANGUAGE sql AS $$
  SELECT setseed(0.4);
  INSERT INTO servers (id, name) VALUES (1, 'Simulated');
  INSERT INTO libraries VALUES ('main', 1, 'Main', 'mixed');
  INSERT INTO users (id, server_id, name) SELECT 'u' || u, 1, 'User ' || u FROM generate_series(1, 30) u;
  INSERT INTO items (id, server_id, library_id, name, type, runtime_ticks, production_year, genres, overview, raw_data, embedding)
  SELECT md5('t' || n), 1, 'main', initcap(bench.words(3)), CASE WHEN n % 5 = 0 THEN 'Series' ELSE 'Movie' END, 6e10, 1960 + n % 66,
         ARRAY['Genre ' || n % 20], bench.words(25), jsonb_build_object('Id', n, 'Blob', repeat(md5(n::text), 25)), bench.title_vector(n, n % 100)
  FROM generate_series(0, titles - 1) n;
  INSERT INTO items (id, server_id, library_id, name, type, series_id, runtime_ticks, raw_data)
  SELECT md5('e' || e), 1, 'main', 'Episode ' || e % 50, 'Episode', md5('t' || e / 50 * 5), 24e9, jsonb_build_object('Id', e, 'Blob', repeat(md5(e::text), 25))
  FROM generate_series(0, titles * 10 - 1) e;
  INSERT INTO people (id, server_id, name) SELECT 'p' || p, 1, bench.words(2) FROM generate_series(0, titles - 1) p;
  INSERT INTO item_people (server_id, item_id, person_id, type, sort_order)
  SELECT 1, md5('t' || n), 'p' || floor(random() * titles), 'Actor', place FROM generate_series(0, titles - 1) n, generate_series(1, 5) place;
  INSERT INTO sessions (id, server_id, user_id, item_id, play_duration, end_time)
  SELECT md5('s' || s), 1, 'u' || 1 + s % 30,
         md5(CASE WHEN random() < 0.1 THEN 't' || floor(titles * random() ^ 3) ELSE 'e' || floor(titles * 10 * random() ^ 3) END), 2400,
         now() - random() * interval '1500 days'
  FROM generate_series(1, titles * 25) s;
$$;
