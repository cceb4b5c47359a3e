-- The tables that can be followed, each with the column that a watched table's ids stand for.
CREATE OR REPLACE FUNCTION taste._target_id(target text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE target WHEN 'servers' THEN 'server_id' WHEN 'items' THEN 'item_id' WHEN 'sessions' THEN 'session_id'
                   WHEN 'users' THEN 'user_id' WHEN 'feedback' THEN 'user_id' END;

CREATE OR REPLACE FUNCTION taste._target_columns(target text)
RETURNS TABLE (place int, name text, type text, is_key boolean, is_required boolean, default_sql text)
LANGUAGE sql STABLE AS $$
  SELECT a.attnum, a.attname::text COLLATE "default", format_type(a.atttypid, NULL), a.attnum = ANY (k.conkey),
         a.attnum = ANY (k.conkey) OR a.attnotnull AND NOT a.atthasdef, pg_get_expr(d.adbin, d.adrelid)
  FROM pg_attribute a JOIN pg_constraint k ON k.conrelid = a.attrelid AND k.contype = 'p'
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = format('taste.%I', target)::regclass AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
$$;

-- The name of one of a follow's functions. Its owner can alter it, so it is called only while it runs as that role.
CREATE OR REPLACE FUNCTION taste._follow_function(follow taste._follows, job text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_name text := format('taste_follow.%s_%s', job, follow.follow_id);
BEGIN
  IF NOT EXISTS (
    SELECT FROM pg_proc WHERE oid = to_regprocedure(v_name || CASE job WHEN 'rows' THEN '(text[])' ELSE '()' END)
      AND prosecdef AND pg_get_userbyid(proowner) = follow.declared_by) THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('%s no longer runs as %I', v_name, follow.declared_by), HINT = 'Declare the follow again.';
  END IF;
  RETURN v_name;
END $$;
