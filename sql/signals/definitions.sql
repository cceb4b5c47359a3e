-- The signals whose weights a server fits, in the order in which a trial holds their shares.
CREATE OR REPLACE FUNCTION taste._signal_definitions()
RETURNS TABLE (place int, signal text, prior float8, description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  VALUES
  (1, 'next', 1::float8, 'Viewers here watch it soon after the user''s latest titles.'),
  (2, 'content', 1, 'Its vector is close to one of the user''s interests.'),
  (3, 'together', 0.25, 'Viewers with a similar history watched it.'),
  (4, 'era', 0.5, 'It is from the years that the user has been watching.'),
  (5, 'trending', 0.5, 'Viewers here watched it lately.'),
  (6, 'popular', 0.25, 'Viewers here have watched it.'),
  (7, 'sequel', 0.3, 'It belongs to a franchise that the user has been watching.'),
  (8, 'genre', 0.3, 'It has the genres that the user has been watching.'),
  (9, 'finish', 0.15, 'Viewers who start it finish it.')
$$;

CREATE OR REPLACE FUNCTION taste._weights(config jsonb, fitted jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN (
    SELECT jsonb_object_agg(signal, coalesce(nullif(config -> ('weight_' || signal), 'null'), fitted -> signal, config -> ('prior_' || signal)))
    FROM taste._signal_definitions());
END $$;

-- Weight over standard deviation. A signal that is the same for every title says nothing.
CREATE OR REPLACE FUNCTION taste._scale(weight float8, variance float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN variance > 1e-10 THEN weight / sqrt(variance) ELSE 0 END;

-- Whether a fold has enough viewers for anything to be said about the crowd.
CREATE OR REPLACE FUNCTION taste._crowd_is_on(viewers bigint, config jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN viewers >= (config -> 'min_viewers')::int;
