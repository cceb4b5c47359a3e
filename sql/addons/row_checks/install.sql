-- An import runs these as the writer.
CALL _taste.grant('{writer}', 'EXECUTE ON ROUTINE
  _taste.problem_in(taste.items), _taste.problem_in(taste.sessions), _taste.problem_in(taste.users),
  _taste.problem_in(taste.feedback), _taste.require_event_kind, _taste.require_short_labels, _taste.closed_value,
  _taste.mended, _taste.keep_unknown_limits, _taste.min_age,
  _taste.checked_method, _taste.checked_language, _taste.stemmer');
CALL _taste.grant('{writer}', 'SELECT ON taste.event_kinds, taste.ratings, taste.templates, _taste.age_ratings');
