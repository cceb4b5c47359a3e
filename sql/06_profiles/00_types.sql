CREATE TYPE _taste.viewing AS (user_id text, history _taste.watched[]);
