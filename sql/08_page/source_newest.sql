-- Titles by when they were added.
CREATE OR REPLACE FUNCTION taste._rank_newest(scope taste._scope, depth int, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, date_part('epoch', added_at)) FROM taste.items
    WHERE server_id = scope.server_id AND taste._is_title(type) AND (among IS NULL OR item_id IN (SELECT unnest(among)))
    ORDER BY added_at DESC, item_id LIMIT depth);
END $$;

-- A list falls back on this source all the way down, but only what was just added is among the latest.
CREATE OR REPLACE FUNCTION taste._describe_newest(
  scope taste._scope, asker taste._asker, subject taste._subject, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_since date := taste._fresh_since(scope.config);
  v_profile vector := CASE WHEN subject.liked IS NULL THEN taste._profile(scope, asker) END;
BEGIN
  RETURN ARRAY(
    SELECT (item_id, score, similarity, NULL,
            CASE WHEN taste._day(to_timestamp(score)) >= v_since THEN 'newest' ELSE 'buried' END,
            source, work, name, type)::taste._pick
    FROM unnest(taste._with_similarity(scope, v_profile, picks)));
END $$;
