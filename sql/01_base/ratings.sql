CREATE OR REPLACE FUNCTION taste._min_age(official_rating text) RETURNS int
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (SELECT min_age FROM taste.ratings WHERE taste._rating_key(rating) = taste._rating_key(official_rating));
END $$;

CREATE OR REPLACE FUNCTION taste._require_min_age(official_rating text) RETURNS int
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_age int := taste._min_age(official_rating);
BEGIN
  IF v_age IS NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown rating %L', official_rating),
      HINT = 'Use one from taste.ratings, or insert it there with its minimum age.';
  END IF;
  RETURN v_age;
END $$;
