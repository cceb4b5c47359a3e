-- An admin's row in taste.ratings wins over what is built in. NULL for a rating that neither knows.
CREATE OR REPLACE FUNCTION _taste.min_age(official_rating text) RETURNS int
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
-- The table is small enough to tempt a scan, which would work out every row's key.
SET enable_seqscan = off AS $$
DECLARE
  v_key text := _taste.rating_key(official_rating);
  v_age int := (SELECT min_age FROM taste.ratings WHERE _taste.rating_key(rating) = v_key);
BEGIN
  IF v_age IS NULL AND length(v_key) > 5 AND starts_with(v_key, 'RATED') THEN
    RETURN _taste.min_age(substr(v_key, 6, 40));
  END IF;
  RETURN coalesce(v_age, (_taste.named_ratings() -> v_key)::int, _taste.age_in_rating(v_key));
END $$;

CREATE OR REPLACE FUNCTION _taste.require_min_age(official_rating text) RETURNS int
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_age int := _taste.min_age(official_rating);
BEGIN
  IF v_age IS NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown rating %L', official_rating),
      HINT = 'Use one from taste.ratings, or insert it there with its minimum age.';
  END IF;
  RETURN v_age;
END $$;

-- The ratings of Jellyfin's national systems whose age is not the number in them. 99 is for adults only, or banned.
CREATE OR REPLACE FUNCTION _taste.named_ratings() RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT jsonb_object_agg(_taste.rating_key(country || rating), min_age)
  FROM (VALUES
    ('', 0, 'Approved,Passed,E,EC,L,Livre,Btl,Barntillåten,Alla,Apta,Tous Publics,Exempt,Educational,Infoprogramm,All'),
    ('', 18, 'AO,UR,RP'), ('', 99, 'XX,XXX,XXXX,X18,Banned,RC'),
    ('US', 0, 'Approved'), ('GB', 0, 'Uc,E,All'), ('UK', 0, 'U,Uc'), ('UK', 10, 'PG'), ('UK', 99, 'R18'),
    ('AU', 0, 'Exempt,E,P,C'), ('AU', 15, 'MA'), ('AU', 18, 'R'), ('AU', 99, 'X,X18,RC'),
    ('NZ', 0, 'G,Exempt'), ('NZ', 13, 'PG,GY'), ('NZ', 16, 'M'), ('NZ', 18, 'GA'), ('NZ', 99, 'MA,R,Objectionable'),
    ('CA', 0, 'E,C'), ('CA', 18, 'R,TV-MA'), ('CA', 99, 'A,Prohibited'), ('IE', 4, 'G'), ('IE', 12, 'PG'),
    ('DE', 0, 'Educational,Infoprogramm'), ('FR', 0, 'U,Tous Publics,Public Averti'), ('FR', 99, 'X'),
    ('ES', 0, 'A,A/i,A/fig,A/i/fig,APTA,ERI,TP'), ('ES', 11, '7/i,7/fig,7/i/fig'), ('ES', 99, 'X,Banned'),
    ('BR', 0, 'L,Livre,AL'), ('PT', 0, 'T,Públicos'), ('IT', 0, 'T'), ('BE', 0, 'AL,KT,Tous'), ('BE', 16, 'KNT'),
    ('SE', 0, 'Btl,Barntillåten,Alla'), ('NO', 0, 'A'), ('NO', 18, 'C'), ('NO', 99, 'Not approved'),
    ('DK', 0, 'A,F'), ('FI', 0, 'S,T'), ('JP', 0, 'A,G'), ('JP', 12, 'B'), ('JP', 17, 'D'), ('JP', 18, 'Z'),
    ('MX', 0, 'A,AA'), ('MX', 12, 'B'), ('MX', 18, 'C'), ('MX', 99, 'D'), ('KR', 0, 'All'), ('CO', 0, 'T'),
    ('IN', 0, 'U'), ('IN', 12, 'UA'), ('IN', 18, 'A'), ('AR', 0, 'ATP'), ('CL', 0, 'TE'), ('RO', 0, 'AG'),
    ('SK', 0, 'U'), ('SG', 0, 'G')) systems (country, min_age, ratings), string_to_table(ratings, ',') rating
$$;

-- The age that a rating's key spells out: a television rating with its content letters, or a number, as in SE7 or M6.
CREATE OR REPLACE FUNCTION _taste.age_in_rating(key text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN key ~ '^(US|CA)?TV[YG]$' THEN 0
            WHEN key ~ '^(US|CA)?TVY7(FV)?$' THEN 7
            WHEN key ~ '^(US|CA)?TVPG[DLSV]*$' THEN 10
            WHEN key ~ '^(US|CA)?TV14[DLSV]*$' THEN 14
            WHEN key ~ '^(US)?TVMA[DLSV]*$' THEN 17
            WHEN key ~ '^(US|CA)?TV(MA[DLSV]*|X|AO)$' THEN 18
            ELSE substring(key FROM '^[A-Z]{0,15}[+]?(0?[0-9]|1[0-9]|2[01])(?:[+A]|PG|I?FIG|I)?$')::int END;

-- Categories with no clear age. A title in one takes the higher age, and a limit the lower, so that the limit admits no
-- higher category. An admin who gives one another age in taste.ratings has made it clear.
CREATE OR REPLACE FUNCTION _taste.unclear_ratings() RETURNS TABLE (key text, system text, limit_age int, title_age int)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  VALUES ('AUPG', 'AU', 10, 15), ('AUM', 'AU', 14, 15), ('M', 'AU', 14, 18), ('ES7', 'ES', 7, 11),
         ('ES7I', 'ES', 7, 11), ('ES7FIG', 'ES', 7, 11), ('ES7IFIG', 'ES', 7, 11), ('NZPG', 'NZ', 10, 13),
         ('NZGY', 'NZ', 12, 13), ('NZM', 'NZ', 15, 16), ('IEPG', 'IE', 8, 12), ('CA18A', 'CA', 17, 18),
         ('18A', 'CA', 17, 18)
$$;

-- What a max_rating allows: titles up to an age, and these unclear categories. One that is unknown allows nothing.
CREATE OR REPLACE FUNCTION _taste.rating_limit(max_rating text, OUT max_age int, OUT also_rated text[])
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_key text := _taste.rating_key(max_rating);
  v_age int := coalesce(_taste.min_age(max_rating), -1);
BEGIN
  SELECT coalesce(own.limit_age, v_age), ARRAY(
    SELECT key FROM _taste.unclear_ratings()
    WHERE CASE WHEN system = coalesce(own.system, left(v_key, 2)) THEN limit_age ELSE title_age END
            <= coalesce(own.limit_age, v_age) AND _taste.min_age(key) = title_age)
  INTO max_age, also_rated
  FROM (SELECT) one LEFT JOIN _taste.unclear_ratings() own ON own.key = v_key AND own.title_age = v_age;
END $$;
