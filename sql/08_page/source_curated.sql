-- The titles that an admin has boosted, or those that they have buried.
CREATE OR REPLACE FUNCTION taste._rank_curated(scope taste._scope, boosted boolean, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, boost) FROM taste._curation(scope.server_id)
    WHERE (boost > 0) = boosted AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY boost DESC, item_id);
END $$;

-- The same goal, with the buried titles kept for last.
CREATE OR REPLACE FUNCTION taste._burying(scope taste._scope, goal taste._goal) RETURNS taste._goal
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  goal.buried := ARRAY(SELECT item_id FROM taste._curation(scope.server_id) WHERE boost < 0);
  RETURN goal;
END $$;
