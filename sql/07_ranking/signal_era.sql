-- The years of the user's latest titles.
CREATE OR REPLACE FUNCTION taste._era_part(terms taste._term[]) RETURNS taste._part
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN taste._as_part('era', (
    SELECT sum(taste._scaled((term).era::vector, (term).recent))
    FROM (SELECT unnest(terms) AS term) t WHERE (term).era IS NOT NULL AND (term).recent > 0));
END $$;

-- A title's era, raised where the catalogue has few titles of those years: watching one then says more.
CREATE OR REPLACE FUNCTION taste._era_block(era halfvec, mean_era vector) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._scaled(era::vector, 1 / sqrt(greatest(inner_product(era::vector, mean_era), 1e-4)))::halfvec;

-- The user's titles from within three years of the one shown.
CREATE OR REPLACE FUNCTION taste._era_support(own taste._term, shown taste._titles) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (own).recent * (4 - abs((own).year - (shown).year));
