-- The words that several titles have, as of the last full count. At 0, a new title is embedded as the stored ones were.
ALTER TABLE taste._catalogues ADD shared_words int NOT NULL DEFAULT 0;

UPDATE taste._refresh_state SET relearn = true
WHERE server_id IN (SELECT server_id FROM taste._catalogues WHERE builtin);
