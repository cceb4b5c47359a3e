-- Why a title is in a user's list: the titles of theirs that lift it most, and the most telling true thing to say.

-- Gives each title of the page that was asked for its `based_on`, and the first of its grounds. A title that a reason
-- names then rests for a few rows, except for its own next part, so that none explains most of a list.
CREATE OR REPLACE FUNCTION _taste.with_reasons(
  request _taste.request, page _taste.candidate[], user_vector _taste.user_vector)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rest int := 3;          -- or fewer, if the user has fewer other titles
  v_run constant int := 20; -- a reason depends on those above it, as far up as the start of its run
  v_latest constant int := 20;
  v_lately _taste.request := request;
  v_start int := request.skip - request.skip % v_run;
  v_shown _taste.candidate[] := page[v_start + 1:request.wanted];
  v_own _taste.citable[];
  v_ground record;
  v_cited text[] := '{}'::text[];
  v_row _taste.candidate;
  v_place int := 0;
  v_resting text[];
BEGIN
  IF _taste.has_repeats(request.config) OR (page[1]).source = 'again' THEN
    -- A title that the user has had, or has looked at, is its own reason.
    v_shown := ARRAY(
      SELECT _taste.with_cause(c, coalesce((c).cause, CASE WHEN h.times_had > 0 THEN 'repeat'
                                                           WHEN h.completion > 0 THEN 'viewed' END), (c).label)
      FROM (SELECT c, c.item_id, row_number() OVER () AS place FROM unnest(v_shown) c) shown
      LEFT JOIN unnest(request.history) h USING (item_id) ORDER BY shown.place);
  END IF;
  IF user_vector.vector IS NULL AND EXISTS (SELECT FROM unnest(v_shown) c WHERE _taste.is_personal(c.source)) THEN
    -- It only chooses among the titles that a reason may name, so the latest part of the history is enough.
    v_lately.history := request.history[:v_latest];
    user_vector := _taste.user_vector(v_lately, with_bonuses => false);
  END IF;
  v_own := _taste.visible(request, user_vector.citable);
  v_rest := least(v_rest, cardinality(v_own) - 1);
  IF v_own = '{}' THEN
    RETURN page[:v_start] || v_shown;
  END IF;

  -- A loop, since each choice depends on those before it.
  FOR v_ground IN SELECT * FROM _taste.grounds(request, v_shown, user_vector, v_own) LOOP
    IF v_ground.place <> v_place THEN
      v_place := v_ground.place;
      v_row := v_shown[v_place];
      v_row.based_on := v_ground.based_on;
      v_shown[v_place] := v_row;
      v_resting := v_cited[v_place - least(v_rest, (v_place - 1) % v_run):v_place];
    END IF;
    CONTINUE WHEN v_ground.cause IS NULL OR v_row.cause IS NOT NULL
               OR v_ground.cited = ANY (v_resting) AND v_ground.is_next_part IS NOT TRUE;
    v_row.cause := v_ground.cause;
    v_row.cited := v_ground.cited;
    v_row.label := v_ground.label;
    v_shown[v_place] := v_row;
    v_cited[v_place] := v_ground.cited;
  END LOOP;
  IF EXISTS (SELECT FROM unnest(v_own) WHERE genres IS NOT NULL) THEN
    v_shown := _taste.with_genre(request, v_shown, 'habit', _taste.habits(request, v_own));
  END IF;
  RETURN page[:v_start] || v_shown;
END $$;

-- Those that the user may see now.
CREATE OR REPLACE FUNCTION _taste.visible(request _taste.request, titles _taste.citable[]) RETURNS _taste.citable[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT title FROM (SELECT unnest(titles) AS title) own, _taste.verdict(request, (title).item_id) j
    WHERE j.hidden_by IS NULL);
END $$;

-- The genres that the user enjoys often, the most telling first. Often is three times, by their own choice, and half as
-- often again as the catalogue would have it.
CREATE OR REPLACE FUNCTION _taste.habits(request _taste.request, enjoyed _taste.citable[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_formats constant text[] := '{imax, 3d, 4k, hdr, tv movie}'::text[]; -- listed among genres, but nobody's taste
BEGIN
  RETURN ARRAY(
    SELECT genre FROM (
      SELECT genre, count(*) AS titles, count(*) / cardinality(enjoyed)::float8 AS share
      FROM unnest(enjoyed) e, _taste.item(request.server_id, e.item_id) i, unnest(i.genres) genre
      WHERE e.genres IS NOT NULL AND NOT e.is_shared
      GROUP BY genre HAVING count(*) >= 3 AND _taste.kind(genre) <> ALL (v_formats)) own,
      LATERAL (SELECT max(genre_rarities[(genre_places -> key)::int]) AS rarity
               FROM _taste.catalogues, unnest(_taste.genre_keys(genre)) key WHERE server_id = request.server_id) known
    WHERE share >= 0.2 AND (share * (exp(rarity) - 1) < 1.5) IS NOT TRUE ORDER BY titles * rarity DESC, genre);
END $$;

-- Gives the ranked titles that have no reason yet this one, with the first of these genres that they have.
CREATE OR REPLACE FUNCTION _taste.with_genre(request _taste.request, page _taste.candidate[], cause text, genres text[])
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF genres = '{}' THEN
    RETURN page;
  END IF;
  RETURN ARRAY(
    SELECT CASE WHEN genre IS NULL THEN c ELSE _taste.with_cause(c, with_genre.cause, genre) END
    FROM unnest(page) c LEFT JOIN LATERAL (
      SELECT genre FROM _taste.item(request.server_id, c.item_id) i, unnest(with_genre.genres) genre
      WHERE c.cause IS NULL AND (_taste.is_personal(c.source) OR c.source = 'group') AND genre = ANY (i.genres)
      LIMIT 1) shared ON true);
END $$;
