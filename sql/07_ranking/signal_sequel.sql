-- The other titles of the franchises that the user has been watching.
CREATE OR REPLACE FUNCTION taste._sequel_part(latest taste._term[]) RETURNS taste._part
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    SELECT taste._as_part('sequel', NULL, array_agg(sibling), array_agg(bonus))
    FROM (SELECT sibling, sqrt(sum(recent))::real AS bonus
          FROM (SELECT recent, unnest(siblings) AS sibling FROM unnest(latest)) own GROUP BY 1 ORDER BY 1) summed);
END $$;

-- The user's titles that come earlier in the story of the one shown.
CREATE OR REPLACE FUNCTION taste._sequel_support(own taste._term, shown taste._titles) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN (own).part < (shown).part AND (own).siblings = (shown).siblings THEN (own).part END;
