-- For each title, the cause with the largest share among those that the data bears out, and the user's own titles
-- that bear it out. `is_new` is whether it was just added, on a server where that sets a title apart.
CREATE OR REPLACE FUNCTION taste._causes(scope taste._scope, terms taste._term[], query taste._query, item_ids text[])
RETURNS TABLE (item_id text, cause text, based_on text[], is_new boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_considered constant int := 20; -- of the user's titles: the latest, then the weightiest
  v_cited constant int := 3;
  v_server int := scope.server_id;
  v_parts taste._part[] := query.parts;
  v_pack int := (taste._borrowed(v_server, scope.config)).pack_id;
  v_causes jsonb := taste._cause_of_signal();
  v_own taste._term[] := ARRAY(
    SELECT term FROM (SELECT unnest(terms) AS term) t WHERE (term).weight > 0
    ORDER BY greatest((term).weight, (term).recent * 10) DESC, (term).place LIMIT v_considered);
  v_new_since date := (
    SELECT taste._fresh_since(scope.config) FROM taste._catalogues WHERE server_id = v_server AND fresh_share < 0.5);
BEGIN
  RETURN QUERY
  SELECT shown.item_id, coalesce(best.cause, 'picked'), coalesce(best.based_on, '{}'), shown.added_on >= v_new_since
  FROM unnest(item_ids) asked (id)
  CROSS JOIN taste._title(v_server, asked.id) shown
  LEFT JOIN taste._links_of(v_server, scope.fold, shown.title_key) links ON true
  LEFT JOIN taste._pack_title(v_pack, shown.pack_number) packed ON true
  LEFT JOIN LATERAL (
    WITH ranked AS MATERIALIZED (
      SELECT v_causes ->> signal AS cause FROM taste._shares(scope, v_parts, asked.id)
      GROUP BY 1 HAVING sum(share) > 0 ORDER BY sum(share) DESC, 1
    )
    SELECT cause, cited AS based_on
    FROM ranked, LATERAL (
      SELECT ARRAY(
        SELECT id FROM (
          SELECT own.item_id AS id, taste._support(cause, own, shown, links.companion_keys, packed.target) AS support
          FROM unnest(v_own) own WHERE own.item_id <> asked.id ORDER BY 2 DESC NULLS LAST, own.place
          LIMIT v_cited) strongest
        WHERE support > 0) AS cited OFFSET 0) found -- worked out once, not once for each use
    WHERE cited <> '{}' OR cause = 'pack' AND packed.viewers > 0 OR cause IN ('popular', 'trending') AND EXISTS (
      SELECT FROM taste._audience(scope) a WHERE a.item_id = asked.id AND (cause = 'popular' OR a.is_trending) OFFSET 0)
    LIMIT 1) best ON true;
END $$;

-- Immutable, so that a cached plan holds the result.
CREATE OR REPLACE FUNCTION taste._cause_of_signal() RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT jsonb_object_agg(signal, cause) FROM taste._signals()
$$;
