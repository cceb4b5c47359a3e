-- The one definition of a result row. `based_on` keeps only titles that the user may see now.
CREATE OR REPLACE FUNCTION taste._rows(scope taste._scope, asker taste._asker, page taste._pick[], shown taste._window)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_shown taste._pick[] := page[shown.skip + 1:shown.wanted];
  v_wording jsonb := taste._wording(scope, asker);
  v_names jsonb := (
    SELECT jsonb_object(array_agg(id), array_agg(j.name))
    FROM (SELECT DISTINCT unnest(based_on) AS id FROM unnest(v_shown)) cited, taste._verdict(scope, asker, NULL, id) j
    WHERE j.hidden_by IS NULL);
BEGIN
  -- Three places are spelled out, since a subquery for each row would cost more than the rest of it.
  RETURN QUERY
  SELECT shown.skip + ordinality::int, item_id, name, type, score, similarity, source, cited,
         taste._reason(v_wording, cause, cited, v_names, asker.only_liked)
  FROM unnest(v_shown) WITH ORDINALITY, LATERAL (
    SELECT array_remove(ARRAY[CASE WHEN v_names ? based_on[1] THEN based_on[1] END,
                              CASE WHEN v_names ? based_on[2] THEN based_on[2] END,
                              CASE WHEN v_names ? based_on[3] THEN based_on[3] END], NULL) AS cited) visible;
END $$;

-- The rows of a page that these sources fill.
CREATE OR REPLACE FUNCTION taste._list(
  sources text[], scope taste._scope, asker taste._asker, goal taste._goal, subject taste._subject, shown taste._window)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  PERFORM taste._notice_unknown_kind(scope, goal.kind);
  RETURN QUERY
  SELECT * FROM taste._rows(scope, asker, taste._collect(sources, scope, asker, goal, subject, shown), shown);
END $$;
