-- The most watched titles of today and the seven days before.
CREATE OR REPLACE FUNCTION taste._trending_shelf(scope taste._scope) RETURNS taste._shelf
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ('trending', NULL, '{window}', NULL,
        taste._subject_of(since => (scope).as_of - interval '192 hours 1 second'))::taste._shelf;
