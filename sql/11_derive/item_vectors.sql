-- Joins what the catalogue, the pack and the crowd say of each title into its item vector and its cue.

-- Each title's blocks, zeros where their source says nothing. An era is raised where the catalogue has few titles of
-- those years, since watching one then says more.
CREATE OR REPLACE FUNCTION _taste.title_blocks(server int, model_fold int)
RETURNS TABLE (item_id text, title_key int, kind text, year int, listed boolean, added_on date, stands_alone boolean,
               is_watched boolean, together_on date, content vector, genres vector, era vector, pack vector,
               crowd vector, pack_cue halfvec, sequence_cue halfvec, pack_target halfvec, crowd_target halfvec,
               watched_target halfvec, known float8, title _taste.titles)
LANGUAGE sql STABLE AS $$
  SELECT t.item_id, t.title_key, t.kind, t.year, t.listed, t.added_on,
         (t.part > 1 AND _taste.stands_alone(server, model_fold, t.story[:t.part - 1], c.popular, c.trending)) IS TRUE,
         c.title_key IS NOT NULL, c.together_on, coalesce(t.content::vector, _taste.filled(0, _taste.content_width())),
         coalesce(t.genres::vector, _taste.filled(0, _taste.genres_width())),
         coalesce(_taste.scaled(own.era, 1 / sqrt(greatest(inner_product(own.era, usual.era), 1e-4))),
                  _taste.filled(0, _taste.era_width())),
         coalesce(p.target::vector, _taste.filled(0, _taste.sequence_width())),
         coalesce(c.target::vector, _taste.filled(0, _taste.sequence_width()))
           || ARRAY[coalesce(c.trending, 0), coalesce(c.popular, 0)]::vector,
         -- The target of a title that few watched is too noisy to compare by, but can lift it into a list.
         p.cue, c.cue, p.target, CASE WHEN c.popular ^ 2 >= 5 THEN c.target END,
         coalesce(p.target, CASE WHEN c.popular ^ 2 >= 3 THEN c.target END),
         CASE WHEN p.target IS NULL THEN least((c.popular / usual.well_known) ^ 2, 1) ELSE 1 END, t
  FROM (SELECT avg(era::vector) AS era, _taste.well_known(server, model_fold, count(*)) AS well_known
        FROM _taste.titles WHERE server_id = server AND listed) usual
  CROSS JOIN _taste.titles t CROSS JOIN LATERAL (SELECT coalesce(t.era::vector, usual.era) AS era) own
  LEFT JOIN LATERAL (SELECT * FROM _taste.crowd_titles
                     WHERE server_id = server AND fold = model_fold AND title_key = t.title_key OFFSET 0) c ON true
  LEFT JOIN _taste.borrowers b ON b.server_id = server LEFT JOIN _taste.pack_title(b.pack_id, t.pack_number) p ON true
  WHERE t.server_id = server
$$;

-- Learns to predict, from a title's other blocks, the crowd's blocks for one that is too new to have viewers.
CREATE OR REPLACE FUNCTION _taste.learn_regression(server int, model_fold int, config jsonb) RETURNS vector[]
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 8000; -- few titles hold most of the viewers, so a small sample would miss them
  v_ridge constant float8 := 10;
  v_since date := _taste.fresh_since(config);
BEGIN
  IF _taste.fresh_share(server, config) = 0
     OR NOT EXISTS (SELECT FROM _taste.crowd_titles WHERE server_id = server AND fold = model_fold) THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT _taste.regress(array_agg(content || genres || era || pack), array_agg(crowd), v_ridge)
    FROM (SELECT * FROM _taste.title_blocks(server, model_fold) WHERE listed AND (is_watched OR added_on < v_since)
          ORDER BY hashtext(item_id), item_id LIMIT v_sample_size) sample);
END $$;

-- How far a title's own signals make up for its pack's lacking it. A pack could not have known a kind of title that it
-- has none of, or one later than its own. The rest it mostly passed over for want of viewers.
CREATE OR REPLACE FUNCTION _taste.pack_gap(last_years jsonb, kind text, year int) RETURNS real
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN NOT last_years ? kind OR year > (last_years ->> kind)::int THEN 1 ELSE 0.25 END;

-- Whether a later part of a story has 20 more viewers than an earlier one: so many came straight to it.
CREATE OR REPLACE FUNCTION _taste.stands_alone(
  server int, model_fold int, earlier int[], own_popular real, own_trending real)
RETURNS boolean
LANGUAGE sql STABLE STRICT AS $$
  SELECT greatest(own_popular ^ 2 - min(coalesce(c.popular, 0)) ^ 2,
                  own_trending ^ 2 - min(coalesce(c.trending, 0)) ^ 2) >= 20
  FROM unnest(earlier) key
  LEFT JOIN _taste.crowd_titles c ON (c.server_id, c.fold, c.title_key) = (server, model_fold, key)
$$;

-- Whether a listed title is the one copy of its work that a scan reads: the first of those that are best described.
CREATE OR REPLACE FUNCTION _taste.stands_for_work(title _taste.titles) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM _taste.title_by_key(title.server_id, title.title_key) other
    WHERE other.listed AND other.kind = title.kind AND (other.content IS NULL, other.genres IS NULL, other.own_key)
                                                     < (title.content IS NULL, title.genres IS NULL, title.own_key));
END $$;

-- Writes the item vectors of these titles, or of all. They hold only the blocks in _taste.blocks.
CREATE OR REPLACE FUNCTION _taste.write_item_vectors(server int, model_fold int, item_ids text[], config jsonb)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_has text[] := ARRAY(SELECT signal FROM _taste.blocks WHERE server_id = server AND fold = model_fold);
  v_regression vector[] := (SELECT regression FROM _taste.models WHERE server_id = server AND fold = model_fold);
  v_centroids halfvec[] := (SELECT centroids FROM _taste.models WHERE server_id = server AND fold = model_fold);
  v_last_years jsonb := (
    SELECT jsonb_object_agg(kind, year)
    FROM (SELECT kind, max(year) AS year FROM _taste.titles
          WHERE server_id = server AND pack_number IS NOT NULL GROUP BY kind) packed);
  v_since date := CASE WHEN v_regression IS NULL THEN 'infinity' ELSE _taste.fresh_since(config) END;
  -- A prediction leans to the mean, so it counts half as much again. After a first import everything is new, and so
  -- nothing is.
  v_credit float8 := 1.5 * (1 - _taste.fresh_share(server, config));
  v_left int[] := _taste.cells_of(server, model_fold, item_ids);
BEGIN
  DELETE FROM _taste.item_vectors
  WHERE server_id = server AND fold = model_fold AND (item_ids IS NULL OR item_id = ANY (item_ids));
  INSERT INTO _taste.item_vectors
  SELECT server, model_fold,
         CASE WHEN v_centroids IS NULL OR title_key IN (SELECT _taste.prominent(server, model_fold)) THEN 0
              ELSE _taste.cell_of(_taste.direction(content, genres, watched_target, known), v_centroids) END,
         title_key,
         CASE WHEN 'pack' = ANY (v_has) AND pack_cue IS NULL THEN _taste.pack_gap(v_last_years, kind, year) ELSE 0 END,
         listed AND (item_id NOT IN (SELECT item_id FROM _taste.copies WHERE server_id = server)
                     OR _taste.stands_for_work(title)),
         is_new, stands_alone, together_on, (title).theme, (title).part, (title).pack_number,
         _taste.age_among((title).labels), kind, item_id, (title).story, (title).traits, (title).trait_weights,
         (title).genres,
         _taste.side_by_side(v_has, content, genres, (title).era::vector, pack_cue::vector,
                             sequence_cue::vector || '[0, 0]'),
         _taste.side_by_side(v_has, content, genres, era, pack, CASE WHEN NOT is_new THEN crowd ELSE _taste.scaled(
           _taste.project(content || genres || era || pack || '[1]', v_regression), v_credit) END),
         (title).content, l2_normalize(CASE WHEN 'pack' = ANY (v_has) THEN pack_target ELSE crowd_target END),
         (title).trait_vector,
         (SELECT companion_keys FROM _taste.links_of(server, model_fold, b.title_key) WHERE is_watched)
  FROM _taste.title_blocks(server, model_fold) b,
       LATERAL (SELECT NOT is_watched AND added_on >= v_since AS is_new) own
  WHERE item_ids IS NULL OR item_id = ANY (item_ids);
  PERFORM _taste.write_cells(server, model_fold, v_left || _taste.cells_of(server, model_fold, item_ids));
END $$;
