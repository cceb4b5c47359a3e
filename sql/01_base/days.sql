-- Time moves in whole UTC days, so that a list stays the same all day.
CREATE OR REPLACE FUNCTION _taste.day(moment timestamptz) RETURNS date
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (moment AT TIME ZONE INTERVAL '0')::date;

-- A stored time as the engine uses it. A broken clock's is brought within reach of date arithmetic.
CREATE OR REPLACE FUNCTION _taste.plausible(moment timestamptz) RETURNS timestamptz
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN least(greatest(moment, '1800-01-01Z'), '2500-01-01Z');

CREATE OR REPLACE FUNCTION _taste.day_start(moment timestamptz) RETURNS timestamptz
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _taste.day(moment)::timestamp AT TIME ZONE INTERVAL '0';

CREATE OR REPLACE FUNCTION _taste.today() RETURNS date
LANGUAGE sql STABLE PARALLEL SAFE
RETURN _taste.day(now());

CREATE OR REPLACE FUNCTION _taste.decay(age float8, rate float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
-- Clamped: a player's clock can run ahead, and floats raise on underflow.
RETURN exp(-least(rate * greatest(age, 0), 25));

-- The first day on which an added title still counts as new.
CREATE OR REPLACE FUNCTION _taste.fresh_since(config jsonb) RETURNS date
LANGUAGE sql STABLE PARALLEL SAFE
RETURN _taste.today() - (config -> 'fresh_days')::int + 1;
