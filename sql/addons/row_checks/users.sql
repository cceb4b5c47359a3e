-- A user's row is never set aside for one of its values, since they would then have no limits at all.

-- What stands in for a user's value that cannot be read. For a limit, it allows nothing.
CREATE OR REPLACE FUNCTION _taste.closed_value(user_column text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE user_column WHEN 'libraries' THEN '{unreadable}' WHEN 'blocked_tags' THEN '{*}'
                        WHEN 'private' THEN 'true' WHEN 'max_rating' THEN 'unreadable' END;

-- The row without a method or a language that is unknown, and what was wrong with it. An unknown rating stays, and
-- allows nothing. The caller must write the row with _taste.keep_unknown_limits on.
CREATE OR REPLACE FUNCTION _taste.mended(INOUT given taste.users, OUT problem text)
LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF given.max_rating IS NOT NULL AND _taste.min_age(given.max_rating) IS NULL THEN
    problem := format('unknown rating %L, so they see nothing until it is in taste.ratings',
                      left(given.max_rating, 50));
  ELSIF given.blocked_tags = _taste.closed_value('blocked_tags')::text[]
        OR given.libraries = _taste.closed_value('libraries')::text[] THEN
    problem := 'their libraries or blocked_tags cannot be read, so they see nothing';
  END IF;
  BEGIN
    PERFORM _taste.checked_method(given.method);
  EXCEPTION WHEN invalid_parameter_value THEN
    problem := coalesce(problem, left(SQLERRM, 100) || ', which was left out');
    given.method := NULL;
  END;
  BEGIN
    given.language := _taste.checked_language(given.language);
  EXCEPTION WHEN invalid_parameter_value THEN
    problem := coalesce(problem, SQLERRM || ', which was left out');
    given.language := NULL;
  END;
END $$;
