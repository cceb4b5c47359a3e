-- The best titles of one kind by the blend, or the scores of the titles given.
CREATE OR REPLACE FUNCTION taste._score(request taste._request, of_kind text, among text[]) RETURNS taste._scored[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = off SET enable_mergejoin = off AS $$
DECLARE
  v_query taste._query := request.query;
BEGIN
  IF among IS NOT NULL THEN
    RETURN ARRAY(
      SELECT (item_id, kind, franchise, score)::taste._scored FROM taste._signals(request.server_id, v_query) WHERE item_id = ANY (among));
  END IF;
  RETURN ARRAY(
    SELECT (item_id, of_kind, franchise, score)::taste._scored
    FROM (SELECT item_id, franchise, score FROM taste._signals(request.server_id, v_query) WHERE kind = of_kind COLLATE "C" AND listed
          ORDER BY score DESC, item_id LIMIT request.depth + cardinality(request.barred) + cardinality(request.refused)) best);
END $$;

-- Lowers the further titles of an interest or a franchise, within each kind, so that a title scores the same whichever type is asked for.
-- Only the part of a score above the head's last one shrinks, so the head stays ahead of the rest.
CREATE OR REPLACE FUNCTION taste._diversify(request taste._request, scored taste._scored[], max_picks int) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_kept float8 := 1 - (request.config -> 'diversity')::float8;
  v_interests halfvec[] := (request.query).interests;
  v_common text[] := (request.query).common_stems;
  v_depth int := request.depth;
BEGIN
  RETURN ARRAY(
    WITH placed AS MATERIALIZED (
      SELECT item_id, kind COLLATE "C", franchise COLLATE "C", score,
             row_number() OVER (PARTITION BY kind COLLATE "C" ORDER BY score DESC, item_id ROWS UNBOUNDED PRECEDING) AS place
      FROM unnest(scored) WHERE item_id NOT IN (SELECT unnest(request.barred || request.refused))
    ), head AS (
      SELECT *, greatest(min(score) OVER (PARTITION BY kind), 0) AS floor,
             CASE WHEN cardinality(v_interests) > 1 THEN (
               SELECT taste._nearest_interest(t.content, v_interests[1], v_interests[2], v_interests[3], v_interests[4])
               FROM taste._titles t WHERE t.server_id = request.server_id AND t.item_id = placed.item_id) END AS interest
      FROM placed WHERE place <= v_depth
    ), tired AS (
      SELECT item_id, score, floor,
             CASE WHEN cardinality(v_interests) > 1
                  THEN 1.5::float8 - 6::float8 / (3 + row_number() OVER (PARTITION BY kind, interest ORDER BY place)) ELSE 0 END
             + CASE WHEN franchise <> ALL (v_common) AND franchise IS NOT NULL
                    THEN least(greatest(row_number() OVER (PARTITION BY kind, franchise ORDER BY place) - 2, 0), 3) * 0.5::float8 ELSE 0 END AS fatigue
      FROM head
    )
    SELECT taste._as_pick(item_id, score)
    FROM (SELECT item_id, least(score, floor + (score - floor) * v_kept ^ fatigue)::real AS score FROM tired
          UNION ALL
          SELECT item_id, score FROM placed WHERE place > v_depth AND max_picks IS NULL) varied
    ORDER BY score DESC, item_id LIMIT max_picks);
END $$;

-- After a few new plays, the best titles are among the stored ones and those that the new plays link to. NULL: scan them all.
CREATE OR REPLACE FUNCTION taste._likely_titles(request taste._request) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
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
    SELECT ARRAY(SELECT item_id FROM unnest(l.head)) || l.tail_ids || ARRAY(
      SELECT (SELECT item_id FROM taste._titles WHERE server_id = request.server_id AND title_key = strongest.title_key
                AND listed AND request.kind IN ('all', kind))
      FROM (SELECT title_key FROM unnest((request.query).linked_keys, (request.query).next, (request.query).together, (request.query).sequel)
                                  linked (title_key, next, together, sequel)
            ORDER BY next * (SELECT (request.query).next_scale) + together * (SELECT (request.query).together_scale)
                     + sequel * (SELECT (request.query).sequel_scale) DESC, title_key LIMIT 150) strongest)
    FROM taste._stored_list(request) l);
END $$;

CREATE OR REPLACE FUNCTION taste._rank_blend(request taste._request, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_titles text[];
  v_kind text;
  v_scored taste._scored[] := '{}'::taste._scored[];
BEGIN
  IF (request.query).terms IS NULL THEN
    RETURN NULL;
  END IF;
  v_titles := coalesce(among, taste._likely_titles(request));
  IF v_titles IS NOT NULL THEN
    v_scored := taste._score(request, NULL, v_titles);
  ELSE
    FOREACH v_kind IN ARRAY CASE request.kind WHEN 'all' THEN (request.space).kinds ELSE ARRAY[request.kind] END LOOP
      v_scored := v_scored || taste._score(request, v_kind, NULL);
    END LOOP;
  END IF;
  RETURN taste._diversify(request, v_scored, CASE WHEN among IS NULL THEN request.depth END);
END $$;
