-- Genres and age ratings are now read another way, so the next refresh learns every catalogue again.
UPDATE taste._refresh_state SET relearn = true, crowd_due = true;

-- The same limits, with hints that also name the lower one.
ALTER TABLE taste.event_kinds DROP CONSTRAINT weight_is_modest,
  ADD CONSTRAINT weight_is_modest CHECK (weight = 0 OR abs(weight) BETWEEN 1e-6 AND 10 OR taste._refuse(
    format('event kind %L has weight %s', kind, weight),
    'Use a number from -10 to 10, and 0 for any that is nearer to it than 0.000001. A purchase weighs 1.'));
ALTER TABLE taste.boosts DROP CONSTRAINT strength_is_modest,
  ADD CONSTRAINT strength_is_modest CHECK (strength = 0 OR abs(strength) BETWEEN 1e-6 AND 100 OR taste._refuse(
    format('boost %L has strength %s', name, strength),
    'Use a number from -100 to 100, and 0 for any that is nearer to it than 0.000001. Start with 1 or -1.'));
