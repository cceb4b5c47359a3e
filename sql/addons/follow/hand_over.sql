-- An app that adds a film again gives it a new id. What was said of the old one here passes to the new: to a copy of
-- the work, or else to the only title that came later with the same type, name and year. That may still be another
-- work, so while the old one may return, it keeps what it had as well.
CREATE OR REPLACE FUNCTION _taste.hand_over(server int, gone text[], may_return boolean) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  v_pair record;
BEGIN
  FOR v_pair IN
    WITH old AS MATERIALIZED (
      SELECT i.item_id, type, name, production_year, provider_ids, added_at
      FROM unnest(gone) id, _taste.item(server, id) i
      WHERE _taste.is_title(type) AND (metadata IS NOT NULL OR tags <> '{}'
        OR EXISTS (SELECT FROM taste.feedback f WHERE f.server_id = server AND f.item_id = id)
        OR EXISTS (SELECT FROM taste.curation c WHERE c.server_id = server AND c.item_id = id))
    ), heirs AS (
      SELECT old.item_id, unnest(members) AS heir, true AS is_copy FROM old, _taste.copy(server, old.item_id)
      UNION ALL
      SELECT old.item_id, min(i.item_id), false FROM old JOIN taste.items i USING (type, name, production_year)
      WHERE i.server_id = server AND _taste.is_title(i.type) AND i.deleted_at IS NULL
        AND (i.added_at > old.added_at OR i.added_at = old.added_at AND NOT may_return)
        AND NOT _taste.ids_conflict(array_to_string(
          _taste.provider_keys(i.provider_ids) || _taste.provider_keys(old.provider_ids), ' '))
      GROUP BY old.item_id HAVING count(*) = 1
    )
    SELECT DISTINCT ON (h.item_id) h.item_id, heir, is_copy FROM heirs h, _taste.item(server, heir) i
    -- Variants are copies too, but what is said of one size is not said of another.
    WHERE i.deleted_at IS NULL AND i.variant_of IS NULL AND heir NOT IN (SELECT unnest(gone))
    ORDER BY h.item_id, is_copy DESC, i.added_at DESC, heir
  LOOP
    PERFORM _taste.pass_on(server, v_pair.item_id, v_pair.heir, keeps => may_return AND NOT v_pair.is_copy);
  END LOOP;
END $$;

-- What a follow writes stays the app's to move.
CREATE OR REPLACE FUNCTION _taste.pass_on(server int, old text, heir text, keeps boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_follow _taste.follows := (
    SELECT f FROM _taste.follows f, _taste.followed w
    WHERE f.target = 'items' AND (w.follow_id, w.id, w.server_id) = (f.follow_id, heir, server) LIMIT 1);
BEGIN
  WITH ours AS (
    SELECT * FROM taste.feedback f
    WHERE server_id = server AND item_id = old
      AND NOT EXISTS (SELECT FROM taste.feedback h WHERE (h.server_id, h.user_id, h.item_id) = (server, f.user_id, heir)
                        AND h.kind <> f.kind)
      AND NOT EXISTS (SELECT FROM _taste.follows JOIN _taste.followed w USING (follow_id)
                      WHERE (w.id, w.server_id, w.item, w.state) = (f.user_id, server, old, f.kind))
  ), moved AS (
    DELETE FROM taste.feedback f USING ours
    WHERE (f.server_id, f.user_id, f.item_id) = (server, ours.user_id, old) AND NOT keeps
  )
  INSERT INTO taste.feedback (server_id, user_id, item_id, kind, stars, created_at)
  SELECT server, user_id, heir, kind, stars, created_at FROM ours ON CONFLICT DO NOTHING;
  UPDATE taste.curation SET item_id = heir WHERE server_id = server AND item_id = old AND NOT keeps
    AND NOT EXISTS (SELECT FROM taste.curation WHERE server_id = server AND item_id = heir);
  UPDATE taste.items i
  SET metadata = CASE WHEN 'metadata' = ANY (v_follow.columns) THEN i.metadata
                      ELSE coalesce(i.metadata, o.metadata) END,
      tags = CASE WHEN i.tags <> '{}' OR 'tags' = ANY (v_follow.columns) AND 'tags' <> ALL (v_follow.keep) THEN i.tags
                  ELSE o.tags END
  FROM _taste.item(server, old) o WHERE i.server_id = server AND i.item_id = heir
    AND (i.metadata IS NULL AND o.metadata IS NOT NULL OR coalesce(i.tags, '{}') = '{}' AND o.tags <> '{}');
END $$;
