-- "Because you watched" for the two latest titles that the asker watched at least half of, and may still see.
CREATE OR REPLACE FUNCTION taste._because_shelves(scope taste._scope, asker taste._asker) RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT ('because', j.name, '{similar}', NULL, taste._subject_of(liked => ARRAY[h.item_id]))::taste._shelf
    FROM unnest(asker.history) h, taste._verdict(scope, asker, NULL, h.item_id) j
    WHERE h.completion >= 0.5 AND h.feedback IS DISTINCT FROM 'ignore' AND j.hidden_by IS NULL LIMIT 2);
END $$;
