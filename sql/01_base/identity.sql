-- Differs in a database that was restored from a dump.
CREATE OR REPLACE FUNCTION _taste.database_identity() RETURNS text
LANGUAGE sql STABLE
RETURN (pg_control_system()).system_identifier || '/'
    || (SELECT oid FROM pg_database WHERE datname = current_database());

-- pg_dump's preamble sets both. It loads an extension's tables in any order, with their triggers already there.
CREATE OR REPLACE FUNCTION _taste.is_restoring() RETURNS boolean
LANGUAGE sql STABLE
RETURN NOT current_setting('row_security')::boolean AND NOT current_setting('check_function_bodies')::boolean
   AND EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_taste');
