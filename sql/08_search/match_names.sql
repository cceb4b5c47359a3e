-- Finding a title by its name.

-- The spellings of the titles that await a refresh.
CREATE OR REPLACE FUNCTION _taste.unindexed_names(server int)
RETURNS TABLE (item_id text, spelling text, is_whole boolean)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT i.item_id, s.* FROM _taste.unindexed(server) i, _taste.spellings_of(i.name, i.collection, i.part) s
$$;

-- About 4 for the exact name, 3 for one a letter off, and 2 for the start of one. Shorter names break ties.
CREATE OR REPLACE FUNCTION _taste.name_score(spelling text, is_whole boolean, typed text, is_close boolean)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (CASE WHEN spelling = typed THEN 4 WHEN is_close THEN 3 ELSE 2 END
        + CASE WHEN is_whole THEN 0.3 ELSE 0 END
        + CASE WHEN length(spelling) = length(typed) THEN 0.2 ELSE 0 END
        + CASE WHEN starts_with(spelling, typed || ' ') THEN 0.1 ELSE 0 END)::float8
       - least(length(spelling), 200) / 20000::float8;

-- The names that begin with what was typed, or are one typo away from it.
CREATE OR REPLACE FUNCTION _taste.match_names(server int, typed text, pending_ids text[], forgives boolean)
RETURNS TABLE (item_id text, score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_custom_plan AS $$
#variable_conflict use_column
DECLARE
  v_typed text COLLATE "C" := typed;
  -- Two letters must be a whole word, and three allow no typo.
  v_end text COLLATE "C" := typed || CASE WHEN length(typed) > 2 THEN chr(1114111) ELSE '!' END;
  v_allows_typo boolean := forgives AND length(typed) BETWEEN 4 AND 200;
BEGIN
  RETURN QUERY
  WITH names AS (
    SELECT item_id, spelling, is_whole FROM _taste.names
    WHERE server_id = server AND item_id <> ALL (pending_ids)
      AND (spelling >= v_typed AND spelling < v_end OR v_allows_typo AND _taste.is_typo(spelling, v_typed))
    UNION ALL
    SELECT * FROM _taste.unindexed_names(server)
    WHERE spelling >= v_typed AND spelling < v_end OR v_allows_typo AND _taste.is_typo(spelling, v_typed)
  )
  SELECT item_id, _taste.name_score(spelling, is_whole, v_typed, v_allows_typo AND _taste.is_typo(spelling, v_typed))
  FROM names;
END $$;

-- Names that have these letters from the start of a word on, wherever the spaces are. It reads every name.
CREATE OR REPLACE FUNCTION _taste.match_letters(server int, letters text, pending_ids text[])
RETURNS TABLE (item_id text, score float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH names AS (
    SELECT item_id, spelling FROM _taste.names WHERE server_id = server AND item_id <> ALL (pending_ids)
    UNION ALL
    SELECT item_id, spelling FROM _taste.unindexed_names(server)
  )
  SELECT item_id, CASE WHEN replace(spelling, ' ', '') = letters THEN 3.95
                       ELSE 1.5 END - length(spelling) / 20000::float8
  FROM names
  WHERE strpos(replace(spelling, ' ', ''), letters) > 0 AND EXISTS (
    SELECT FROM generate_series(1, length(spelling)) start
    WHERE substr(' ' || spelling, start, 1) = ' ' AND starts_with(replace(substr(spelling, start), ' ', ''), letters))
$$;

-- The score above which a name is the one that was typed.
CREATE OR REPLACE FUNCTION _taste.exact_name() RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 3.9;
