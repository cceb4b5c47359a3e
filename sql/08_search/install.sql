-- What search keeps depends on routines, which a migration cannot call.
DO $$
BEGIN
  PERFORM _taste.write_meanings();

  -- A release that indexed no facts left them out of every text, so one text tells.
  IF (SELECT NOT lexemes @@ '@id:*' FROM _taste.texts LIMIT 1) THEN
    UPDATE _taste.texts t SET lexemes = lexemes || _taste.facts(i)
    FROM taste.items i WHERE (i.server_id, i.item_id) = (t.server_id, t.item_id);
    -- Rewritten, since the gaps that so many dead rows leave in the index mislead its scans for good.
    ALTER TABLE _taste.texts ALTER lexemes TYPE tsvector USING lexemes || '';
  END IF;
END $$;
