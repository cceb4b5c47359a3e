CREATE TYPE taste._viewing AS (user_id text, history taste._watched[]);
