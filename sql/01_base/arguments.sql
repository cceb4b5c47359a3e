-- Checks that every entry point shares.

CREATE OR REPLACE FUNCTION _taste.required(argument text, value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF value IS NULL THEN
    RAISE null_value_not_allowed USING
      MESSAGE = format('%s is NULL', argument), HINT = format('Pass a value for %s.', argument);
  END IF;
  RETURN value;
END $$;

CREATE OR REPLACE FUNCTION _taste.within(argument text, value bigint, minimum int, maximum int) RETURNS int
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF value NOT BETWEEN minimum AND maximum THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('%s is %s, which is outside the limit of %s to %s', argument, value, minimum, maximum),
      HINT = format('Keep %s between %s and %s.', argument, minimum, maximum);
  END IF;
  RETURN value::int;
END $$;

CREATE OR REPLACE FUNCTION _taste.checked_method(method text) RETURNS text
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF method NOT IN ('auto', 'taste', 'neighbors', 'popular', 'trending', 'again') THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown method %L', method), HINT = 'Use auto, taste, neighbors, popular, trending or again.';
  END IF;
  RETURN method;
END $$;

CREATE OR REPLACE FUNCTION _taste.require_server(server int) RETURNS taste.servers
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server taste.servers;
BEGIN
  SELECT * INTO v_server FROM taste.servers WHERE server_id = server;
  IF NOT FOUND THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown server %s', _taste.required('server_id', server::text)),
      HINT = 'Use a server_id from taste.servers, or insert it there first.';
  END IF;
  RETURN v_server;
END $$;

CREATE OR REPLACE FUNCTION _taste.positive_interval(argument text, value interval) RETURNS interval
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF value <= interval '0' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('%s is %L, which is not positive', argument, value),
      HINT = 'Use an interval such as ''7 days''.';
  END IF;
  RETURN least(value, interval '3000 years');
END $$;

CREATE OR REPLACE FUNCTION _taste.refuse_dimension(server int, given int, held int) RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RAISE data_exception USING
    MESSAGE = format('got a vector of %s dimensions, but server %s holds vectors of %s', given, server, held),
    HINT = format('Use the server''s model, or change it with CALL taste.switch_model(%s, ''new model'').', server);
END $$;
