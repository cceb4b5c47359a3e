-- Choosing each row's reason.

CREATE OR REPLACE FUNCTION _taste.run_of_reasons() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 20;

-- Gives each ranked title its most telling ground: in `examples`, or else in the user's titles. In a user's list, a
-- title that is cited then rests for a few rows, but for its own next part.
CREATE OR REPLACE FUNCTION _taste.with_reasons(request _taste.request, page _taste.candidate[], examples text[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rest constant int := 3;
  v_is_personal boolean := examples IS NULL;
  v_own text[];
  v_habits text[];
  v_ground record;
  v_cited text[] := '{}'::text[];
  v_row _taste.candidate;
BEGIN
  IF examples = '{}' OR request.history = '{}' AND v_is_personal THEN
    RETURN page;
  ELSIF NOT v_is_personal THEN
    v_own := ARRAY(SELECT id FROM unnest(examples) id, _taste.verdict(request, id) WHERE hidden_by IS NULL ORDER BY 1);
  ELSE
    IF _taste.has_repeats(request.config) OR (page[1]).source = 'again' THEN
      page := _taste.with_own_history(request, page);
    END IF;
    SELECT own, habits INTO v_own, v_habits FROM _taste.citable(request, page);
  END IF;

  -- A loop, since each choice depends on those before it.
  FOR v_ground IN SELECT * FROM _taste.grounds(request, page, v_own, v_is_personal) LOOP
    CONTINUE WHEN v_cited[v_ground.place] IS NOT NULL OR v_is_personal AND v_ground.is_next_part IS NOT TRUE
      AND v_ground.cited = ANY (v_cited[v_ground.place
        - least(v_rest, (v_ground.place - 1) % _taste.run_of_reasons()):v_ground.place]);
    v_cited[v_ground.place] := v_ground.cited;
    v_row := page[v_ground.place];
    page[v_ground.place] := (v_row.item_id, v_row.score, v_row.source, v_row.similarity, v_row.work, v_ground.cause,
                             v_ground.cited, v_ground.label)::_taste.candidate;
  END LOOP;
  RETURN CASE WHEN v_habits <> '{}' THEN _taste.with_genre(request, page, 'habit', v_habits) ELSE page END;
END $$;

-- A title that the user has had, or has looked at, is its own reason.
CREATE OR REPLACE FUNCTION _taste.with_own_history(request _taste.request, page _taste.candidate[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (item_id, score, source, similarity, work,
            coalesce(cause, CASE WHEN h.times_had > 0 THEN 'repeat' WHEN h.completion > 0 THEN 'viewed' END),
            cited, label)::_taste.candidate
    FROM unnest(page) WITH ORDINALITY c LEFT JOIN unnest(request.history) h USING (item_id) ORDER BY c.ordinality);
END $$;

-- What a reason may cite, among the titles that the user may see: the latest that they enjoyed, and the part before
-- each one on the page. `habits` are the genres that they enjoy often, the most telling first.
CREATE OR REPLACE FUNCTION _taste.citable(request _taste.request, page _taste.candidate[])
RETURNS TABLE (own text[], habits text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH earlier AS (
    SELECT array_agg(t.item_id) FROM unnest(page) c, _taste.story_of(request, c.item_id) s,
                                     _taste.title_by_key((request).server_id, s.story[s.part - 1]) t
  ), enjoyed AS (
    SELECT item_id, row_number() OVER () AS place FROM _taste.weigh((request).history, (request).config)
    WHERE _taste.is_enjoyed(share, episodes, feedback) LIMIT CASE WHEN (TABLE earlier) IS NULL THEN 24 END
  ), visible AS MATERIALIZED (
    SELECT item_id, j.genres FROM enjoyed, _taste.verdict(request, item_id) j
    WHERE (place <= 24 OR item_id = ANY ((TABLE earlier)::text[])) AND j.hidden_by IS NULL
  )
  SELECT own, CASE WHEN genres IS NOT NULL THEN _taste.habits(request, genres, cardinality(own)) END
  FROM (SELECT array_agg(item_id) AS own, array_agg(item_id) FILTER (WHERE genres <> '{}') AS genres FROM visible) v
$$;

-- Often is three times, by their own choice, and half as often again as the catalogue would have it.
CREATE OR REPLACE FUNCTION _taste.habits(request _taste.request, item_ids text[], enjoyed float8) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_formats constant text[] := '{imax, 3d, 4k, hdr, tv movie}'::text[]; -- listed among genres, but nobody's taste
BEGIN
  RETURN ARRAY(
    SELECT genre FROM (
      SELECT genre, count(*) AS titles, count(*) / enjoyed AS share
      FROM unnest(item_ids) id, _taste.item(request.server_id, id) i, unnest(i.genres) genre
      WHERE (SELECT together_on FROM _taste.item_vector(request.server_id, request.fold, id)) IS NULL
      GROUP BY genre HAVING count(*) >= 3 AND _taste.kind(genre) <> ALL (v_formats)) own,
      LATERAL (SELECT max(genre_rarities[(genre_places -> key)::int]) AS rarity
               FROM _taste.catalogues, unnest(_taste.genre_keys(genre)) key WHERE server_id = request.server_id) known
    WHERE share >= 0.2 AND (share * (exp(rarity) - 1) < 1.5) IS NOT TRUE ORDER BY titles * rarity DESC, genre);
END $$;

-- Finished, liked or rated well. Of a series, a few episodes show it.
CREATE OR REPLACE FUNCTION _taste.is_enjoyed(share float8, episodes int, feedback text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (_taste.is_finished(share) OR episodes > 1 AND share > 0 AND feedback IS NULL) IS TRUE
   AND feedback IS DISTINCT FROM 'hide';

-- Gives the ranked titles that have no reason yet this one, with the first of these genres that they have.
CREATE OR REPLACE FUNCTION _taste.with_genre(request _taste.request, page _taste.candidate[], cause text, genres text[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (c.item_id, c.score, c.source, c.similarity, c.work, CASE WHEN genre IS NULL THEN c.cause
              ELSE with_genre.cause END,
            c.cited, coalesce(genre, c.label))::_taste.candidate
    FROM unnest(page) c LEFT JOIN LATERAL (
      SELECT genre FROM _taste.item(request.server_id, c.item_id) i, unnest(with_genre.genres) genre
      WHERE c.cause IS NULL AND c.source IN ('auto', 'taste', 'neighbors', 'group') AND genre = ANY (i.genres)
      LIMIT 1) shared ON true);
END $$;
