-- The asker's best among the titles that were just added.
CREATE OR REPLACE FUNCTION taste._new_shelf(scope taste._scope) RETURNS taste._shelf
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ('new', NULL, '{auto,newest}',
        jsonb_build_object('added_at', jsonb_build_object(
          '$gte', to_char(taste._fresh_since((scope).config), 'YYYY-MM-DD"T00:00Z"'))), NULL)::taste._shelf;
