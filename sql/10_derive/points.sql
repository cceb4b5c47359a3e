-- Turns what the catalogue and the crowd say of each title into its point.

CREATE OR REPLACE FUNCTION taste._drop_fold(server int, crowd_fold int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM taste._drop_crowd(server, crowd_fold);
  DELETE FROM taste._audiences WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._points WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._point_cells WHERE server_id = server AND fold = crowd_fold;
  DELETE FROM taste._spreads WHERE server_id = server AND fold = crowd_fold;
END $$;

-- Each listed title's two halves. A title `borrows` if it is too new for the lack of viewers to mean anything.
CREATE OR REPLACE FUNCTION taste._halves(server int, crowd_fold int, fresh_since date, mean_era vector)
RETURNS TABLE (item_id text, title_key int, kind text, cell int, theme int, franchise int, borrows boolean,
               own halfvec, crowds halfvec)
LANGUAGE sql STABLE AS $$
  SELECT t.item_id, t.title_key, t.kind, CASE WHEN coalesce(c.title_key, p.number) IS NULL THEN t.cell ELSE -t.cell END,
         t.theme, t.siblings[1], c.title_key IS NULL AND t.added_on >= fresh_since,
         taste._catalogue_blocks(t, mean_era) || taste._pack_blocks(p.target, p.viewers), taste._crowd_blocks(c)
  FROM taste._titles t
  LEFT JOIN taste._crowd_title(server, crowd_fold, t.title_key) c ON true
  LEFT JOIN LATERAL (
    SELECT * FROM taste._pack_titles WHERE t.pack_number IS NOT NULL AND number = t.pack_number
      AND pack_id = (SELECT pack_id FROM taste._borrowers WHERE server_id = server) OFFSET 0) p ON true -- a probe
  WHERE t.server_id = server AND t.listed
$$;

CREATE OR REPLACE FUNCTION taste._mean_era(server int) RETURNS vector
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT avg(era)::vector FROM taste._titles WHERE server_id = server AND listed);
END $$;

-- A ridge regression from the older titles' own half to their crowd's half, for new titles to borrow by.
CREATE OR REPLACE FUNCTION taste._learn_borrowing(server int, crowd_fold int, config jsonb) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 8000; -- few titles hold most of the viewers, so a small sample would miss them
  v_ridge constant float8 := 10;
  v_since date := taste._fresh_since(config);
  v_mean_era vector := taste._mean_era(server);
  -- After a first import everything is new, and so nothing is.
  v_weight float8 := (config -> 'fresh_weight')::float8 * (1 - taste._fresh_share(server, config));
  v_own vector[];
  v_crowds vector[];
BEGIN
  IF v_weight = 0 OR NOT EXISTS (SELECT FROM taste._halves(server, crowd_fold, v_since, v_mean_era) WHERE borrows) THEN
    RETURN;
  END IF;
  WITH sample AS MATERIALIZED (
    SELECT item_id FROM taste._titles WHERE server_id = server ORDER BY hashtext(item_id), item_id LIMIT v_sample_size
  )
  SELECT taste._transpose(array_agg(own::vector || '[1]')), taste._transpose(array_agg(crowds::vector))
  INTO v_own, v_crowds
  FROM sample, LATERAL (SELECT own, crowds FROM taste._halves(server, crowd_fold, v_since, v_mean_era) h
                        WHERE h.item_id = sample.item_id AND NOT borrows OFFSET 0) older; -- a probe for each

  UPDATE taste._crowds
  SET borrowing = nullif(ARRAY(
    SELECT taste._scaled(line, v_weight)
    FROM unnest(taste._solve(taste._products(v_own, v_own), v_ridge, taste._products(v_crowds, v_own))) line), '{}')
  WHERE server_id = server AND fold = crowd_fold;
END $$;

-- The most watched titles: ever, lately and elsewhere. They stand far from every cell's mean, so every list scores
-- them.
CREATE OR REPLACE FUNCTION taste._prominent(server int, crowd_fold int) RETURNS int[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_least constant int := 200;  -- each costs every list a few microseconds
  v_most constant int := 1000;
  v_one_in constant int := 150; -- a larger catalogue has larger cells, which hide more of them
  v_trending constant int := 80;
  v_popular int := least(
    greatest((SELECT titles FROM taste._catalogues WHERE server_id = server) / v_one_in, v_least), v_most);
BEGIN
  RETURN ARRAY(
    (SELECT title_key FROM taste._crowd_titles WHERE server_id = server AND fold = crowd_fold
     ORDER BY popular DESC, title_key LIMIT v_popular)
    UNION
    (SELECT title_key FROM taste._crowd_titles WHERE server_id = server AND fold = crowd_fold
     ORDER BY trending DESC, title_key LIMIT v_trending)
    UNION
    (SELECT title_key FROM taste._titles WHERE server_id = server AND pack_number IS NOT NULL
     ORDER BY pack_number LIMIT v_least));
END $$;

-- Writes the points of these titles, or of all.
CREATE OR REPLACE FUNCTION taste._write_points(server int, crowd_fold int, item_ids text[], config jsonb) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_prominent int[] := taste._prominent(server, crowd_fold);
  v_borrowing vector[] := (SELECT borrowing FROM taste._crowds WHERE server_id = server AND fold = crowd_fold);
  v_since date := CASE WHEN v_borrowing IS NULL THEN 'infinity' ELSE taste._fresh_since(config) END;
  v_mean_era vector := taste._mean_era(server);
BEGIN
  DELETE FROM taste._points p
  WHERE server_id = server AND fold = crowd_fold AND (item_ids IS NULL OR item_id = ANY (item_ids))
    AND NOT EXISTS (SELECT FROM taste._title(server, p.item_id) WHERE listed);

  INSERT INTO taste._points AS p
  SELECT server, crowd_fold, CASE WHEN title_key IN (SELECT unnest(v_prominent)) THEN 0 ELSE cell END AS placed,
         title_key, theme, franchise, borrows,
         own || CASE WHEN borrows THEN taste._project(own::vector || '[1]', v_borrowing)::halfvec ELSE crowds END,
         kind, item_id
  FROM taste._halves(server, crowd_fold, v_since, v_mean_era) WHERE item_ids IS NULL OR item_id = ANY (item_ids)
  ORDER BY placed, kind -- so that a cell's titles share pages
  ON CONFLICT (server_id, fold, item_id) DO UPDATE
  SET (cell, title_key, theme, franchise, borrows, point, kind) = (
    excluded.cell, excluded.title_key, excluded.theme, excluded.franchise, excluded.borrows, excluded.point,
    excluded.kind)
  WHERE p IS DISTINCT FROM excluded;

  DELETE FROM taste._point_cells WHERE server_id = server AND fold = crowd_fold;
  INSERT INTO taste._point_cells
  SELECT server, crowd_fold, cell, count(*), avg(point), kind FROM taste._points
  WHERE server_id = server AND fold = crowd_fold GROUP BY kind, cell ORDER BY kind, cell;
  PERFORM taste._write_spreads(server, crowd_fold, v_prominent);
END $$;

-- Learns a crowd from all plays, or from those before a moment, and gives every title its point.
CREATE OR REPLACE FUNCTION taste._build_fold(server int, crowd_fold int, before timestamptz, config jsonb, fitted jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM taste._learn_crowd(server, crowd_fold, before, config, fitted);
  PERFORM taste._analyze_grown();
  PERFORM taste._learn_borrowing(server, crowd_fold, config);
  PERFORM taste._write_points(server, crowd_fold, NULL, config);
  PERFORM taste._analyze_grown();
END $$;
