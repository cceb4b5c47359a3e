-- Differs in a database that was restored from a dump.
CREATE OR REPLACE FUNCTION taste._database_identity() RETURNS text
LANGUAGE sql STABLE
RETURN (pg_control_system()).system_identifier || '/'
    || (SELECT oid FROM pg_database WHERE datname = current_database());
