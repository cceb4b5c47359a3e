-- Stage 5: the rows of the page that was asked for, each with its reason. With no `examples`, reasons cite the user's
-- own titles, and rows get their cosine to the user's profile.
CREATE OR REPLACE FUNCTION taste._explain(request taste._request, page taste._candidate[], examples text[] DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  -- A reason depends on those above it, as far up as the start of its run.
  v_start int := request.skip - request.skip % taste._run_of_reasons();
  v_shown taste._candidate[] := taste._with_reasons(request, page[v_start + 1:request.wanted], examples);
BEGIN
  IF page = '{}' AND request.kind <> ALL ('all'::text || (request.space).kinds) THEN
    PERFORM taste._notice_unknown_kind(request);
  END IF;
  RETURN QUERY SELECT * FROM taste._rows(
    request, v_shown[request.skip - v_start + 1:], CASE WHEN examples IS NULL THEN taste._profile(request) END);
END $$;

CREATE OR REPLACE FUNCTION taste._run_of_reasons() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 20;

-- Gives each ranked title its most telling ground. In a user's list, a title that is cited then rests for a few rows,
-- but for its own next part.
CREATE OR REPLACE FUNCTION taste._with_reasons(request taste._request, page taste._candidate[], examples text[])
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rest constant int := 3;
  v_ids text[];
  v_own text[];
  v_habits text[];
  v_ground record;
  v_cited text[] := '{}'::text[];
  v_row taste._candidate;
BEGIN
  IF examples = '{}' OR request.history = '{}' AND examples IS NULL THEN
    RETURN page;
  ELSIF examples IS NULL AND (taste._has_repeats(request.config) OR (page[1]).source = 'again') THEN
    page := taste._with_own_history(request, page);
  END IF;
  SELECT ids, own, habits INTO v_ids, v_own, v_habits FROM (
    SELECT ARRAY(SELECT CASE WHEN cause IS NULL AND source IN ('auto', 'taste', 'neighbors', 'similar', 'examples')
                   THEN item_id END
                 FROM unnest(page)) AS ids) shown, taste._citable(request, ids, examples);

  -- A loop, since each choice depends on those before it.
  FOR v_ground IN SELECT * FROM taste._grounds(request, v_ids, v_own, examples IS NULL) LOOP
    CONTINUE WHEN v_cited[v_ground.place] IS NOT NULL OR examples IS NULL AND v_ground.is_next_part IS NOT TRUE
      AND v_ground.cited = ANY (v_cited[v_ground.place
        - least(v_rest, (v_ground.place - 1) % taste._run_of_reasons()):v_ground.place]);
    v_cited[v_ground.place] := v_ground.cited;
    v_row := page[v_ground.place];
    v_row.cause := v_ground.cause;
    v_row.cited := v_ground.cited;
    v_row.label := v_ground.label;
    page[v_ground.place] := v_row;
  END LOOP;
  RETURN taste._with_genre(request, page, 'habit', v_habits);
END $$;

-- A title that the user has had, or has looked at, is its own reason.
CREATE OR REPLACE FUNCTION taste._with_own_history(request taste._request, page taste._candidate[])
RETURNS taste._candidate[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT (item_id, score, source, similarity, work,
            coalesce(cause, CASE WHEN h.times_had > 0 THEN 'repeat' WHEN h.completion > 0 THEN 'viewed' END),
            cited, label)::taste._candidate
    FROM unnest(page) WITH ORDINALITY c LEFT JOIN unnest(request.history) h USING (item_id) ORDER BY c.ordinality);
END $$;

-- What a reason may cite, among the titles that the caller may see: the examples, or else the latest titles that the
-- user enjoyed, and the part before each one that is shown. `habits` are the genres that they enjoy often, the most
-- telling first.
CREATE OR REPLACE FUNCTION taste._citable(request taste._request, shown text[], examples text[])
RETURNS TABLE (own text[], habits text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH enjoyed AS MATERIALIZED (
    SELECT item_id, place FROM taste._weigh((request).history, (request).config)
    WHERE examples IS NULL AND taste._is_enjoyed(share, episodes, feedback)
  ), visible AS MATERIALIZED (
    SELECT item_id, j.genres FROM (
      (SELECT item_id, place FROM enjoyed LIMIT 24)
      UNION SELECT e.* FROM unnest(shown) id, taste._title((request).server_id, id) t,
                            taste._title_by_key((request).server_id, t.story[t.part - 1]) earlier, enjoyed e
      WHERE t.part > 1 AND e.item_id = earlier.item_id
      UNION SELECT unnest(examples), 0 ORDER BY 2, 1) titles, taste._verdict(request, item_id) j
    WHERE j.hidden_by IS NULL
  )
  SELECT ARRAY(SELECT item_id FROM visible),
         ARRAY(
    -- Often is three times, by their own choice, and half as often again as the catalogue would have it.
    SELECT genre FROM (
      SELECT genre, count(*) AS titles, count(*) / (SELECT count(*) FROM visible)::float8 AS share
      FROM visible, unnest(genres) genre WHERE examples IS NULL AND (
        SELECT together_on FROM taste._item_vector((request).server_id, (request).fold, item_id)) IS NULL
        GROUP BY genre) own,
      LATERAL (SELECT (SELECT genre_rarities[(genre_places -> taste._kind(genre))::int] FROM taste._catalogues
                       WHERE server_id = (request).server_id) AS rarity WHERE titles >= 3 OFFSET 0) known
    WHERE share >= 0.2 AND (share * (exp(rarity) - 1) < 1.5) IS NOT TRUE ORDER BY titles * rarity DESC, genre)
$$;

-- Finished, liked or rated well. Of a series, a few episodes show it.
CREATE OR REPLACE FUNCTION taste._is_enjoyed(share float8, episodes int, feedback text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (taste._is_finished(share) OR episodes > 1 AND share > 0 AND feedback IS NULL) IS TRUE
   AND feedback IS DISTINCT FROM 'hide';

-- Gives the ranked titles that have no reason yet this one, with the first of these genres that they have.
CREATE OR REPLACE FUNCTION taste._with_genre(request taste._request, page taste._candidate[], cause text, genres text[])
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF coalesce(genres, '{}') = '{}' THEN
    RETURN page;
  END IF;
  RETURN ARRAY(
    SELECT (c.item_id, c.score, c.source, c.similarity, c.work, CASE WHEN genre IS NULL THEN c.cause
              ELSE _with_genre.cause END,
            c.cited, coalesce(genre, c.label))::taste._candidate
    FROM unnest(page) c LEFT JOIN LATERAL (
      SELECT genre FROM taste._item(request.server_id, c.item_id) i, unnest(_with_genre.genres) genre
      WHERE c.cause IS NULL AND c.source IN ('auto', 'taste', 'neighbors', 'group') AND genre = ANY (i.genres)
      LIMIT 1) shared ON true);
END $$;
