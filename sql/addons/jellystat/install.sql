CALL taste._grant('{}', 'EXECUTE ON ROUTINE taste.attach_jellystat, taste.detach_jellystat, taste._declare_jellystat');
