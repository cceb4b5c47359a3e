-- The taste profile, whitened. Bounces and dislikes count against it.
CREATE OR REPLACE FUNCTION taste._content_part(terms taste._term[]) RETURNS taste._part
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN taste._as_part('content', (
    SELECT l2_normalize(sum(taste._scaled((term).content::vector, (term).weight)))
    FROM (SELECT unnest(terms) AS term) t WHERE (term).content IS NOT NULL));
END $$;

-- The user's titles whose content is like that of the one shown.
CREATE OR REPLACE FUNCTION taste._content_support(own taste._term, shown taste._titles) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (own).weight * (nullif(1 - ((own).content <=> (shown).content), 'NaN') - 0.15); -- unrelated ones stay below
