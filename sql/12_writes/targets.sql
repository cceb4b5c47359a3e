-- The tables that upsert and follows write to, each with the column that is its id.
CREATE OR REPLACE FUNCTION _taste.target_id(target text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE target WHEN 'servers' THEN 'server_id' WHEN 'items' THEN 'item_id' WHEN 'sessions' THEN 'session_id'
                   WHEN 'users' THEN 'user_id' WHEN 'feedback' THEN 'user_id' END;

CREATE OR REPLACE FUNCTION _taste.target_columns(target text)
RETURNS TABLE (place int, name text, type text, is_key boolean, is_required boolean, default_sql text)
LANGUAGE sql STABLE AS $$
  SELECT a.attnum, a.attname::text COLLATE "default", format_type(a.atttypid, NULL), a.attnum = ANY (k.conkey),
         a.attnum = ANY (k.conkey) OR a.attnotnull AND NOT a.atthasdef, pg_get_expr(d.adbin, d.adrelid)
  FROM pg_attribute a JOIN pg_constraint k ON k.conrelid = a.attrelid AND k.contype = 'p'
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = format('taste.%I', target)::regclass AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
$$;
