CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE taste.changes');

INSERT INTO _taste.addon_steps (name, tidy, finish, erase)
VALUES ('feed', 'prune_changes', 'compact_changes', 'erase_changes');
