-- Three pages: enough for variety to choose from, and for a stored list to outlast a filter.
CREATE OR REPLACE FUNCTION taste._head_depth() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 60;

CREATE OR REPLACE FUNCTION taste._auto_subject(scope taste._scope, asker taste._asker) RETURNS taste._subject
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_terms taste._term[] := taste._terms(scope, asker.history);
BEGIN
  RETURN taste._subject_of(terms => v_terms, queries => ARRAY[taste._personal_query(scope, v_terms)]);
END $$;

-- The head of the blend, from its best titles.
CREATE OR REPLACE FUNCTION taste._auto_head(
  scope taste._scope, terms taste._term[], best taste._scored[], left_out text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_head taste._pick[] := taste._varied(best, taste._interests(terms), (scope.config -> 'diversity')::float8);
BEGIN
  v_head := taste._rotated(v_head, (scope.config -> 'rotation')::float8, taste._today());
  RETURN taste._in_story_order(scope.server_id, v_head, best, left_out, NULL);
END $$;

-- The blend of all signals. Its head is varied; what follows stands in the order of its scores.
CREATE OR REPLACE FUNCTION taste._rank_auto(
  scope taste._scope, subject taste._subject, kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_query taste._query := subject.queries[1];
  v_scored taste._scored[];
BEGIN
  IF v_query.vector IS NULL THEN
    RETURN NULL;
  END IF;
  v_scored := CASE WHEN among IS NULL THEN taste._best(scope, v_query, taste._kinds(scope, kind), left_out, depth)
                   ELSE taste._score_titles(scope, v_query, among) END;
  RETURN CASE WHEN depth = taste._head_depth() AND among IS NULL
              THEN taste._auto_head(scope, subject.terms, v_scored, left_out)
              ELSE taste._in_story_order(scope.server_id, taste._as_picks(v_scored), v_scored, left_out, among) END;
END $$;

CREATE OR REPLACE FUNCTION taste._describe_auto(
  scope taste._scope, asker taste._asker, subject taste._subject, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_ids text[] := ARRAY(SELECT item_id FROM unnest(picks) WHERE cause IS NULL);
BEGIN
  RETURN ARRAY(
    SELECT (p.item_id, p.score, p.similarity, coalesce(p.based_on, c.based_on),
            coalesce(p.cause, CASE WHEN c.is_new THEN 'new ' ELSE '' END || c.cause, 'picked'),
            p.source, p.work, p.name, p.type)::taste._pick
    FROM unnest(taste._with_similarity(scope, taste._profile(scope, asker), picks)) WITH ORDINALITY p
    LEFT JOIN taste._causes(scope, subject.terms, subject.queries[1], v_ids) c USING (item_id)
    ORDER BY p.ordinality);
END $$;
