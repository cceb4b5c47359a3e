CREATE OR REPLACE FUNCTION taste._prior(signal text, prior float8, config jsonb) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce((config -> ('prior_' || signal))::float8, prior);

-- What an admin has fixed, or else what the server has fitted, or else the prior.
CREATE OR REPLACE FUNCTION taste._weight(signal text, prior float8, config jsonb, fitted jsonb) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce((config -> ('weight_' || signal))::float8, (fitted -> signal)::float8,
                taste._prior(signal, prior, config));

-- Standardising makes any signal look strong, however little is behind it. So each counts as far as its evidence goes.
-- NULL until a refresh has learned the server.
CREATE OR REPLACE FUNCTION taste._trusted_weights(scope taste._scope, titles int) RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_config jsonb := scope.config;
  v_elsewhere int := coalesce((taste._borrowed(scope.server_id, v_config)).viewers, 0);
BEGIN
  RETURN (
    SELECT jsonb_object_agg(s.signal, (taste._weight(s.signal, s.prior, v_config, c.fitted)
             * coalesce(known.amount / (known.amount + (v_config -> s.half_at)::float8 + 1e-9), 1))::real)
    FROM taste._crowds c, taste._signals() s,
         LATERAL (SELECT CASE s.evidence WHEN 'viewers' THEN c.viewers WHEN 'titles' THEN titles
                                         WHEN 'pack' THEN v_elsewhere END AS amount) known
    WHERE c.server_id = scope.server_id AND c.fold = scope.fold);
END $$;
