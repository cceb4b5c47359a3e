REVOKE ALL ON FUNCTION _taste.servers_to_refresh FROM PUBLIC;
REVOKE ALL ON ALL ROUTINES IN SCHEMA taste_router FROM PUBLIC;
GRANT USAGE ON SCHEMA _taste TO taste_admin;
GRANT EXECUTE ON FUNCTION _taste.servers_to_refresh, taste_router.servers, taste_router.rows_of TO taste_admin;
