-- The age from which a title with this rating may be seen, or NULL if the rating is unknown. A row of taste.ratings
-- wins over a built-in one, and that over the number in the rating's name, as in SE-7 or M/6.
CREATE OR REPLACE FUNCTION _taste.min_age(official_rating text) RETURNS int
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
-- The tables are small enough to tempt a scan, which costs more than a probe.
SET enable_seqscan = off AS $$
DECLARE
  v_key text := _taste.rating_key(official_rating);
  v_age int;
BEGIN
  SELECT min_age INTO v_age FROM taste.ratings WHERE _taste.rating_key(rating) = v_key;
  IF FOUND THEN
    RETURN v_age;
  END IF;
  SELECT title_age INTO v_age FROM _taste.age_ratings WHERE key = v_key;
  RETURN coalesce(v_age, CASE
    WHEN starts_with(v_key, 'RATED') THEN _taste.min_age(substr(v_key, length('RATED') + 1, 40))
    -- A match is several times quicker than a capture.
    WHEN v_key ~ '^[A-Z]{0,15}[+]?(?:0?[0-9]|1[0-9]|2[01])(?:[+A]|PG|I?FIG|I)?$'
      THEN btrim(v_key, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ+')::int END);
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

-- What a max_rating allows: titles up to an age, and these categories that have no clear age. An admin who gives such a
-- category another age in taste.ratings has made it clear. A max_rating that is unknown allows nothing.
CREATE OR REPLACE FUNCTION _taste.rating_limit(max_rating text, OUT max_age int, OUT also_rated text[])
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET enable_seqscan = off AS $$
DECLARE
  v_key text := _taste.rating_key(max_rating);
  v_age int := coalesce(_taste.min_age(max_rating), -1);
  v_own _taste.age_ratings;
BEGIN
  SELECT * INTO v_own FROM _taste.age_ratings WHERE key = v_key AND title_age = v_age AND limit_age < title_age;
  max_age := coalesce(v_own.limit_age, v_age);
  also_rated := ARRAY(
    SELECT key FROM _taste.age_ratings
    WHERE limit_age < title_age AND limit_age <= max_age
      AND (title_age <= max_age OR system = coalesce(v_own.system, left(v_key, 2)))
      AND _taste.min_age(key) = title_age
    ORDER BY key);
END $$;

-- The limit that allows only what both of these do. NULL is no limit.
CREATE OR REPLACE FUNCTION _taste.stricter_rating(one text, other text) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN one IS NULL OR other IS NULL THEN coalesce(one, other)
              WHEN a.max_age <= b.max_age AND a.also_rated <@ b.also_rated THEN one
              WHEN b.max_age <= a.max_age AND b.also_rated <@ a.also_rated THEN other
              ELSE least(a.max_age, b.max_age)::text END
  FROM _taste.rating_limit(one) a, _taste.rating_limit(other) b
$$;
