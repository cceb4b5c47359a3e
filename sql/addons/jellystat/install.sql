CALL _taste.grant('{}', 'EXECUTE ON ROUTINE taste.attach_jellystat, taste.detach_jellystat, _taste.declare_jellystat');
