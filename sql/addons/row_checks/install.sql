-- An import runs these as the writer.
CALL taste._grant('{writer}', 'EXECUTE ON ROUTINE
  taste._problem_in(taste.items), taste._problem_in(taste.sessions), taste._problem_in(taste.users),
  taste._problem_in(taste.feedback), taste._require_event_kind, taste._require_short_labels, taste._closed_value,
  taste._mended, taste._keep_unknown_limits, taste._min_age, taste._named_ratings, taste._age_in_rating,
  taste._checked_method, taste._checked_language, taste._stemmer');
CALL taste._grant('{writer}', 'SELECT ON taste.event_kinds, taste.ratings, taste.templates');
