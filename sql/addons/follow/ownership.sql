-- Which follow a row belongs to. _taste.followed has a claim for each row that a follow gives.

-- The claims on one row, by this follow and by others of its target. Of two that give a column, the first declared
-- wins.
CREATE OR REPLACE FUNCTION _taste.claims(follow _taste.follows, server int, row_id text, row_item text)
RETURNS TABLE (is_claimed boolean, state text, is_shared boolean, is_made boolean, is_gone boolean, taken text[])
LANGUAGE sql STABLE AS $$
  SELECT bool_or(o.follow_id = follow.follow_id) IS TRUE, min(c.state) FILTER (WHERE o.follow_id = follow.follow_id),
         bool_or(o.is_active AND o.follow_id <> follow.follow_id AND NOT c.is_gone) IS TRUE,
         bool_or(c.is_owner) IS TRUE, bool_and(c.is_gone) IS TRUE,
         string_to_array(string_agg(array_to_string(o.columns, ' '), ' ')
                           FILTER (WHERE o.is_active AND o.follow_id < follow.follow_id AND NOT c.is_gone), ' ')
  FROM _taste.follows o, LATERAL (
    SELECT state, is_owner, state IS NOT DISTINCT FROM 'gone' AS is_gone FROM _taste.followed c
    WHERE (c.follow_id, c.id, c.server_id, c.item) = (o.follow_id, row_id, server, row_item) OFFSET 0) c
  WHERE o.target = follow.target
$$;

-- Two event tables may each number their rows from 1. A session whose id is another's gets the follow's suffix.
CREATE OR REPLACE FUNCTION _taste.with_own_ids(follow _taste.follows, given taste.sessions[]) RETURNS taste.sessions[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN ARRAY(
    SELECT CASE WHEN EXISTS (SELECT FROM _taste.followed c WHERE (c.follow_id, c.id, c.server_id, c.item)
                               = (follow.follow_id, r.session_id || follow.suffix, r.server_id, ''))
                  OR EXISTS (SELECT FROM taste.sessions s, _taste.claims(follow, s.server_id, s.session_id, '') c
                             WHERE (s.server_id, s.session_id) = (r.server_id, r.session_id) AND NOT c.is_claimed
                               AND (c.is_shared OR (s.user_id, s.item_id) IS DISTINCT FROM (r.user_id, r.item_id))
                             OFFSET 0)
                THEN jsonb_populate_record(r, jsonb_build_object('session_id', r.session_id || follow.suffix))
                ELSE r END
    FROM unnest(given) r);
END $$;

-- The tables whose row security may hide rows from a follow. What it then lacks may well be there still.
CREATE OR REPLACE FUNCTION _taste.hidden_tables(follow _taste.follows) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT string_agg(_taste.full_name(c.oid), ', ') FROM pg_class c, pg_roles r
  WHERE c.oid = ANY (_taste.tables_of(follow)) AND c.relrowsecurity AND r.rolname = follow.declared_by
    AND NOT (r.rolsuper OR r.rolbypassrls) AND (c.relforcerowsecurity OR NOT pg_has_role(r.oid, c.relowner, 'USAGE'))
    AND (SELECT bool_or(polpermissive AND pg_get_expr(polqual, polrelid) = 'true') AND bool_and(polpermissive)
         FROM pg_policy WHERE polrelid = c.oid AND polcmd IN ('r', '*') AND EXISTS (
           SELECT FROM unnest(polroles) role WHERE CASE role WHEN 0 THEN true ELSE pg_has_role(r.oid, role, 'USAGE') END
         )) IS NOT TRUE
$$;

-- Gives up the claims on rows that the query no longer gives. Returns those that are to be deleted: the ones that a
-- follow made, and that no other gives.
CREATE OR REPLACE FUNCTION _taste.release(follow _taste.follows, lost _taste.followed[]) RETURNS _taste.followed[]
LANGUAGE plpgsql AS $$
DECLARE
  v_orphans _taste.followed[];
  v_shared text[];
BEGIN
  IF _taste.hidden_tables(follow) IS NOT NULL THEN
    RETURN '{}'::_taste.followed[];
  END IF;
  SELECT coalesce(array_agg(l) FILTER (WHERE l.is_owner AND NOT c.is_shared), '{}'),
         array_agg(l.id) FILTER (WHERE c.is_shared)
  INTO v_orphans, v_shared FROM unnest(lost) l, _taste.claims(follow, l.server_id, l.id, l.item) c;
  DELETE FROM _taste.followed c USING unnest(lost) l, _taste.follows o
  WHERE o.target = follow.target AND (o.follow_id = follow.follow_id OR NOT o.is_active)
    AND (c.follow_id, c.id, c.server_id, c.item) = (o.follow_id, l.id, l.server_id, l.item);

  -- The next follow in line now has its say.
  INSERT INTO _taste.follow_gaps (follow_id, ids, is_batch)
  SELECT follow_id, v_shared, pg_trigger_depth() = 0 FROM _taste.follows
  WHERE v_shared IS NOT NULL AND target = follow.target AND is_active
    AND (follow_id > follow.follow_id OR target = 'users' AND follow_id <> follow.follow_id);
  RETURN CASE WHEN follow.target IN ('items', 'users') THEN _taste.spare(follow, v_orphans) ELSE v_orphans END;
END $$;

-- Some rows must outlast the app's: a user's limits, and a title whose ids tie its plays or feedback to a work. Keeps
-- those, marked as gone, and returns the others.
CREATE OR REPLACE FUNCTION _taste.spare(follow _taste.follows, orphans _taste.followed[]) RETURNS _taste.followed[]
LANGUAGE plpgsql AS $$
DECLARE
  v_kept _taste.followed[];
BEGIN
  IF follow.target = 'users' THEN
    v_kept := ARRAY(SELECT o FROM unnest(orphans) o, _taste.user_row(o.server_id, o.id) u WHERE _taste.has_limits(u));
    UPDATE taste.users u SET name = NULL FROM unnest(v_kept) k
    WHERE (u.server_id, u.user_id) = (k.server_id, k.id) AND 'name' = ANY (follow.columns);
  ELSE
    PERFORM _taste.hand_over(server_id, array_agg(id), may_return => true) FROM unnest(orphans) GROUP BY server_id;
    v_kept := ARRAY(
      SELECT o FROM unnest(orphans) o, _taste.item(o.server_id, o.id) i
      WHERE _taste.is_title(i.type) AND (i.provider_ids <> '{}' OR i.variant_of IS NOT NULL) AND EXISTS (
        SELECT FROM taste.sessions s WHERE (s.server_id, s.item_id) = (o.server_id, o.id)
        UNION ALL SELECT FROM taste.feedback f WHERE (f.server_id, f.item_id) = (o.server_id, o.id)
        UNION ALL SELECT FROM taste.items e WHERE (e.server_id, e.series_id) = (o.server_id, o.id)));
    IF v_kept <> '{}' THEN
      UPDATE taste.items i SET deleted_at = now() FROM unnest(v_kept) k
      WHERE (i.server_id, i.item_id) = (k.server_id, k.id) AND i.deleted_at IS NULL;
    END IF;
  END IF;
  INSERT INTO _taste.followed (follow_id, server_id, id, item, state)
  SELECT follow_id, server_id, id, item, 'gone' FROM unnest(v_kept);
  RETURN ARRAY(SELECT unnest(orphans) EXCEPT SELECT unnest(v_kept));
END $$;

CREATE OR REPLACE FUNCTION _taste.holds_data(server int) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (SELECT FROM taste.items WHERE server_id = server)
      OR EXISTS (SELECT FROM taste.sessions WHERE server_id = server);
END $$;
