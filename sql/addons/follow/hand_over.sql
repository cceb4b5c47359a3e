-- An app that adds a film again gives it a new id. What was said of the old one here passes to the new.
CREATE OR REPLACE FUNCTION taste._hand_over(gone taste._followed[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_pair record;
BEGIN
  FOR v_pair IN
    SELECT old.server_id, old.item_id, heir.item_id AS heir
    FROM unnest(gone) g, taste._item(g.server_id, g.id) old,
         taste._with_copies(g.server_id, ARRAY[g.id]) copies, LATERAL (
      SELECT i.item_id FROM taste.items i
      WHERE i.server_id = old.server_id AND taste._is_title(i.type) AND i.type = old.type AND i.deleted_at IS NULL
        AND i.item_id NOT IN (SELECT id FROM unnest(gone))
        AND (i.item_id = ANY (copies)
             OR i.name = old.name AND i.production_year IS NOT DISTINCT FROM old.production_year
                AND NOT taste._ids_conflict(array_to_string(
                  taste._provider_keys(i.provider_ids) || taste._provider_keys(old.provider_ids), ' ')))
      ORDER BY i.added_at DESC, i.item_id LIMIT 1) heir
    WHERE taste._is_title(old.type) AND (
      old.metadata IS NOT NULL OR old.tags <> '{}'
      OR EXISTS (SELECT FROM taste.feedback f WHERE f.server_id = old.server_id AND f.item_id = old.item_id)
      OR EXISTS (SELECT FROM taste.curation c WHERE c.server_id = old.server_id AND c.item_id = old.item_id))
  LOOP
    PERFORM taste._pass_on(v_pair.server_id, v_pair.item_id, v_pair.heir);
  END LOOP;
END $$;

-- What a follow writes stays the app's to move.
CREATE OR REPLACE FUNCTION taste._pass_on(server int, old text, heir text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  v_follow taste._follows := (
    SELECT f FROM taste._follows f, taste._followed w
    WHERE f.target = 'items' AND (w.follow_id, w.id, w.server_id) = (f.follow_id, heir, server) LIMIT 1);
BEGIN
  UPDATE taste.feedback f SET item_id = heir
  WHERE server_id = server AND item_id = old
    AND NOT EXISTS (SELECT FROM taste.feedback h WHERE (h.server_id, h.user_id, h.item_id) = (server, f.user_id, heir))
    AND NOT EXISTS (SELECT FROM taste._follows JOIN taste._followed w USING (follow_id)
                    WHERE (w.id, w.server_id, w.item, w.kind) = (f.user_id, server, old, f.kind));
  UPDATE taste.curation SET item_id = heir WHERE server_id = server AND item_id = old
    AND NOT EXISTS (SELECT FROM taste.curation WHERE server_id = server AND item_id = heir);
  UPDATE taste.items i
  SET metadata = CASE WHEN 'metadata' = ANY (v_follow.columns) THEN i.metadata
                      ELSE coalesce(i.metadata, o.metadata) END,
      tags = CASE WHEN i.tags <> '{}' OR 'tags' = ANY (v_follow.columns) AND 'tags' <> ALL (v_follow.keep) THEN i.tags
                  ELSE o.tags END
  FROM taste._item(server, old) o WHERE i.server_id = server AND i.item_id = heir;
END $$;
