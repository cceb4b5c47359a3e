-- The best titles of one kind that the user has not played or refused, best first. A large catalogue offers only the cells
-- nearest to the user's interests, the titles linked to theirs, and the crowd's favourites.
CREATE OR REPLACE FUNCTION taste._score_kind(request taste._request, of_kind text) RETURNS taste._scored[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_query taste._query := request.query;
  v_interests halfvec[] := v_query.interests;
  v_left_out text[] := request.barred || request.refused;
  v_depth int := request.depth + cardinality(v_left_out);
  v_cells int[] := taste._nearest_cells(v_server, of_kind, v_interests, 4000 + cardinality(v_left_out));
  v_keys int[];
  v_scores real[];
BEGIN
  -- The sort carries as little as it can; the rest is fetched for the few that remain.
  IF v_cells IS NULL THEN
    SELECT array_agg(title_key), array_agg(score::real) INTO v_keys, v_scores
    FROM (SELECT title_key, score FROM taste._signals(v_server, v_query) WHERE kind = of_kind COLLATE "C" AND listed
          ORDER BY score DESC, title_key LIMIT v_depth) best;
  ELSE
    v_keys := v_query.linked_keys || (SELECT favourites FROM taste._crowds WHERE server_id = v_server AND fold = v_query.crowd_fold);
    SELECT array_agg(title_key), array_agg(score::real) INTO v_keys, v_scores
    FROM (SELECT title_key, score FROM taste._signals(v_server, v_query) WHERE kind = of_kind COLLATE "C" AND cell = ANY (v_cells) AND listed
          UNION ALL
          SELECT title_key, score FROM taste._signals(v_server, v_query)
          WHERE title_key = ANY (v_keys) AND (kind = of_kind COLLATE "C" AND cell <> ALL (v_cells) AND listed) IS TRUE
          ORDER BY score DESC, title_key LIMIT v_depth) best;
  END IF;
  RETURN ARRAY(
    SELECT scored FROM (
      SELECT (SELECT (item_id, kind, franchise, taste._nearest_interest(content, v_interests), best.score)::taste._scored
              FROM taste._titles t WHERE t.server_id = v_server AND t.title_key = best.title_key) AS scored
      FROM unnest(v_keys, v_scores) best (title_key, score) OFFSET 0) fetched
    WHERE (scored).item_id NOT IN (SELECT unnest(v_left_out)) LIMIT request.depth);
END $$;

CREATE OR REPLACE FUNCTION taste._score_titles(request taste._request, item_ids text[]) RETURNS taste._scored[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_query taste._query := request.query;
BEGIN
  RETURN ARRAY(
    SELECT (item_id, kind, franchise, interest, score)::taste._scored
    FROM (SELECT item_id, kind, franchise, interest, score FROM taste._signals(request.server_id, v_query)
          WHERE item_id = ANY (item_ids) AND item_id NOT IN (SELECT unnest(request.barred || request.refused)) ORDER BY score DESC, title_key) ordered);
END $$;

-- Lowers the further titles of an interest or a franchise. `scored` is of one kind and in order, so a title scores the same
-- whichever type is asked for. Only the part of a score above the head's last one shrinks, so the head stays ahead of the rest.
-- Where only part of a stored head was scored again, `stored_floor` is that last score.
CREATE OR REPLACE FUNCTION taste._diversify(request taste._request, scored taste._scored[], stored_floor real) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_kept float8 := 1 - (request.config -> 'diversity')::float8;
  v_has_interests boolean := cardinality((request.query).interests) > 1;
  v_common text[] := (request.query).common_stems;
  v_floor float8 := greatest(coalesce(stored_floor, (scored[least(request.depth, cardinality(scored))]).score), 0);
BEGIN
  RETURN ARRAY(
    WITH tired AS (
      SELECT item_id, score,
             CASE WHEN v_has_interests THEN 1.5::float8 - 6::float8 / (3 + row_number() OVER of_interest) ELSE 0 END
             + CASE WHEN franchise <> ALL (v_common) AND franchise IS NOT NULL
                    THEN least(greatest(row_number() OVER of_franchise - 2, 0), 3) * 0.5::float8 ELSE 0 END AS fatigue
      FROM unnest(scored) WITH ORDINALITY
      WINDOW of_interest AS (PARTITION BY interest ORDER BY ordinality ROWS UNBOUNDED PRECEDING),
             of_franchise AS (PARTITION BY hashtextextended(franchise, 0) ORDER BY ordinality ROWS UNBOUNDED PRECEDING)
    )
    SELECT taste._as_pick(item_id, score)
    FROM (SELECT item_id, least(score, v_floor + (score - v_floor) * v_kept ^ fatigue)::real AS score FROM tired ORDER BY 2 DESC, 1) varied);
END $$;

-- After a few new plays, the best titles are among the best stored ones and those that the latest plays link to. NULL: scan them all.
CREATE OR REPLACE FUNCTION taste._likely_titles(request taste._request) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_query taste._query := request.query;
  v_changed int;
BEGIN
  IF request.stored IS DISTINCT FROM 'behind' OR (request.space).titles < 3000 THEN
    RETURN NULL;
  END IF;
  SELECT greatest(abs(cardinality(request.history) - cardinality(v.history)),
                  (SELECT count(*) FROM unnest(request.history) h WHERE h.last_played > v.last_active))
  INTO v_changed FROM taste._viewers v WHERE v.server_id = request.server_id AND v.user_id = request.user_id;
  IF v_changed > least(5, cardinality(request.history) / 20) THEN
    RETURN NULL;
  END IF;

  RETURN (
    SELECT ARRAY(SELECT item_id FROM unnest(l.head)) || l.tail_ids[:170] || ARRAY(
      SELECT (SELECT item_id FROM taste._titles WHERE server_id = request.server_id AND title_key = strongest.title_key
                AND listed AND request.kind IN ('all', kind))
      FROM (SELECT unnest(v_query.linked_keys) AS title_key,
                   unnest(v_query.next) * (SELECT v_query.next_scale) + unnest(v_query.sequel) * (SELECT v_query.sequel_scale) AS strength
            ORDER BY strength DESC, title_key LIMIT 80) strongest)
    FROM taste._stored_list(request) l);
END $$;

CREATE OR REPLACE FUNCTION taste._rank_blend(request taste._request, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_kinds text[] := CASE request.kind WHEN 'all' THEN (request.space).kinds ELSE ARRAY[request.kind] END;
  v_titles text[];
  v_scored taste._scored[];
  v_kind text;
  v_ranked taste._pick[] := '{}'::taste._pick[];
BEGIN
  IF (request.query).terms IS NULL THEN
    RETURN NULL;
  END IF;
  v_titles := coalesce(among, taste._likely_titles(request));
  IF v_titles IS NOT NULL THEN
    v_scored := taste._score_titles(request, v_titles);
  END IF;
  FOREACH v_kind IN ARRAY v_kinds LOOP
    request.kind := v_kind;
    IF v_titles IS NULL THEN
      v_ranked := v_ranked || taste._diversify(request, taste._score_kind(request, v_kind), NULL);
    ELSE
      v_ranked := v_ranked || taste._diversify(request, ARRAY(SELECT s FROM unnest(v_scored) s WHERE s.kind = v_kind),
                                               (SELECT tail_scores[cardinality(tail_scores)] FROM taste._stored_list(request) WHERE among IS NULL));
    END IF;
  END LOOP;
  RETURN CASE WHEN cardinality(v_kinds) = 1 THEN v_ranked ELSE taste._merge(v_ranked, CASE WHEN among IS NULL THEN request.depth END) END;
END $$;

CREATE OR REPLACE FUNCTION taste._merge(picks taste._pick[], max_picks int) RETURNS taste._pick[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT p FROM unnest(picks) p ORDER BY score DESC, item_id LIMIT max_picks);
END $$;
