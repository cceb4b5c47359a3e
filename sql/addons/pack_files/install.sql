CALL _taste.grant('{}', 'EXECUTE ON ROUTINE taste.export_pack, taste.import_pack');
