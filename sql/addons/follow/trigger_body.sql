-- Writes the function that runs on each write to a watched table.

-- The rows that an update changed in the columns that matter, before and after. A full join always hashes, so a plan
-- cached for one row also suits a million.
CREATE OR REPLACE FUNCTION _taste.updated_rows_sql(watched regclass, read_columns text[]) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT coalesce((
    SELECT format('SELECT side.* FROM old_rows o FULL JOIN new_rows n USING (%s),
                                     LATERAL (SELECT o.* UNION ALL SELECT n.*) side
                   WHERE NOT pg_catalog.record_image_eq(ROW(%s), ROW(%s))',
                  string_agg(quote_ident(attname), ', ') FILTER (WHERE attnum = ANY (conkey)),
                  string_agg('o.' || quote_ident(attname), ', '), string_agg('n.' || quote_ident(attname), ', '))
    FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid
    WHERE conrelid = watched AND contype = 'p' AND (attnum = ANY (conkey) OR attname = ANY (read_columns))
    HAVING count(*) > 0 AND read_columns IS NOT NULL), 'TABLE old_rows UNION ALL TABLE new_rows')
$$;

-- Whether an update has only written vectors. Those are dear to copy, and mostly count only after a refresh anyway. One
-- that is cleared must stop counting at once.
CREATE OR REPLACE FUNCTION _taste.only_vectors_sql(watched regclass, read_columns text[]) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT CASE WHEN bool_or(is_vector) THEN format(
           'NOT EXISTS (%s) AND NOT EXISTS (SELECT FROM new_rows WHERE %s)',
           _taste.updated_rows_sql(watched, array_agg(attname::text) FILTER (WHERE NOT is_vector)),
           string_agg(format('%I IS NULL', attname), ' OR ') FILTER (WHERE is_vector)) ELSE 'false' END
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid, LATERAL (SELECT typname IN ('vector', 'halfvec')) v (is_vector)
  WHERE attrelid = watched AND attname = ANY (read_columns)
$$;

-- Whether a watch reads tables to find its ids, rather than only the written row.
CREATE OR REPLACE FUNCTION _taste.is_lookup(ids_sql text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN ids_sql ~* $re$\mfrom\M$re$;

-- The body of a trigger. It gives up on a lock at once and queues the ids on any error, so the app's write goes on.
-- `ids_sql` gives the target's ids for the row `changed`.
CREATE OR REPLACE FUNCTION _taste.watch_body(follow _taste.follows, query_view regclass, watched text, ids_sql text)
RETURNS text
LANGUAGE sql STABLE AS $function$
  SELECT format($body$
DECLARE
  taste_ids pg_catalog.text[];
BEGIN%5$s
  BEGIN
    IF TG_NARGS > 0 OR %4$s THEN
      PERFORM _taste.note_gap(%1$s, NULL, NULL);
      RETURN NULL;
    ELSIF TG_OP = 'INSERT' THEN
      taste_ids := ARRAY(
        SELECT DISTINCT w.id::text FROM new_rows changed, LATERAL (%2$s) w (id) WHERE w.id IS NOT NULL);
    ELSIF TG_OP = 'DELETE' THEN
      taste_ids := ARRAY(
        SELECT DISTINCT w.id::text FROM old_rows changed, LATERAL (%2$s) w (id) WHERE w.id IS NOT NULL);
    ELSIF TG_OP = 'UPDATE' THEN
      taste_ids := ARRAY(
        SELECT DISTINCT w.id::text FROM (%3$s) changed, LATERAL (%2$s) w (id) WHERE w.id IS NOT NULL);
      IF taste_ids <> '{}' THEN
        IF %6$s THEN
          PERFORM _taste.note_gap(%1$s, taste_ids, NULL);
          RETURN NULL;
        END IF;
      END IF;
    END IF;
    IF taste_ids IS DISTINCT FROM '{}' THEN
      PERFORM _taste.sync_follow(%1$s, taste_ids, TG_OP);
    END IF;
  EXCEPTION WHEN OTHERS OR assert_failure THEN
    BEGIN
      PERFORM _taste.note_gap(%1$s, taste_ids, TG_TABLE_NAME || ': ' || SQLERRM, TG_OP);
    EXCEPTION WHEN OTHERS THEN
      NULL; -- the next full repair finds it
    END;
  END;
  RETURN NULL;
END
$body$, follow.follow_id, ids_sql, _taste.updated_rows_sql(watched::regclass, read_columns),
    CASE WHEN _taste.is_lookup(ids_sql) THEN format('NOT _taste.may_look_up(%s, %L)', follow.follow_id, watched)
         ELSE 'false' END,
    _taste.new_play_sql(follow, query_view, watched, ids_sql), _taste.only_vectors_sql(watched::regclass, read_columns))
  FROM (SELECT array_agg(name) AS read_columns FROM jsonb_array_elements_text(follow.reads -> watched) name) reads
$function$;
