CREATE OR REPLACE FUNCTION taste._setting_definitions()
RETURNS TABLE (key text, type text, default_value jsonb, minimum float8, maximum float8, description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  VALUES
  ('method', 'method', '"auto"'::jsonb, NULL::float8, NULL::float8, 'The method for users who have none of their own.'),
  ('min_viewers', 'integer', '3', 1, 1e6, 'Viewers that a server needs for crowd signals, and a title to be called popular or trending.'),
  ('diversity', 'number', '0.35', 0, 0.95, 'How far auto lowers further titles of one interest or franchise. 0 ranks by score alone.'),

  ('decay_per_day', 'number', '0.0035', 0, 1, 'How fast a play fades. 0.0035 is a half-life of 198 days.'),
  ('decay_bounces', 'boolean', 'false', NULL, NULL, 'Whether bounces fade as plays do.'),
  ('max_completion', 'number', '3', 1, 100, 'The most that replays can make one title count.'),
  ('movie_bounce_below', 'number', '0.1', 0, 1, 'The completion under which a film is a bounce.'),
  ('series_bounce_below', 'number', '0.15', 0, 1, 'The completion under which a series is a bounce.'),
  ('series_full_episodes', 'integer', '5', 1, 1000, 'Distinct episodes at which a series counts in full.'),
  ('bounce_weight', 'number', '-0.3', -10, 0, 'The weight of a bounce.'),
  ('like_weight', 'number', '1', 0, 10, 'The least that a liked title weighs.'),
  ('dislike_weight', 'number', '-1', -10, 0, 'The weight of a disliked title.'),
  ('hide_weight', 'number', '-0.15', -10, 0, 'The weight of a title hidden without a play.'),
  ('min_profile_titles', 'integer', '3', 1, 1000, 'Titles with vectors that a profile needs.'),
  ('min_similarity', 'number', '0.05', -1, 1, 'The cosine at or under which method taste leaves a title out.'),
  ('fresh_days', 'integer', '14', 0, 3650, 'Days for which an added title is new.'),
  ('fresh_boost', 'number', '1.1', 0.1, 10, 'What method taste multiplies a new title''s cosine by.'),

  ('neighbor_latest', 'integer', '5', 0, 50, 'Latest titles that method neighbors starts from.'),
  ('neighbor_longest', 'integer', '10', 0, 50, 'Longest-watched titles that method neighbors starts from.'),
  ('neighbor_min_completion', 'number', '0.5', 0, 3, 'The completion that those titles must pass.'),
  ('neighbor_min_similarity', 'number', '0.1', -1, 1, 'The cosine at or under which method neighbors leaves a title out.'),
  ('trending_half_life_days', 'number', '3', 0.01, 3650, 'Days in which a viewer''s part in a trend halves.'),

  ('recent_span', 'number', '10', 0.1, 1000, 'Titles over which the blend''s stress on the latest ones falls to 1/e.'),
  ('recent_floor', 'number', '0.05', 0, 1, 'The stress that every older title keeps.'),
  ('next_max_gap', 'integer', '40', 1, 200, 'How many places apart in a history two titles are still linked.'),
  ('next_gap_span', 'number', '20', 1, 1000, 'Places over which a link falls to 1/e.'),
  ('next_backward', 'number', '0.6', 0, 1, 'The part of a link that also points back.'),
  ('next_smoothing', 'number', '5', 0.01, 1000, 'Added to a title''s plays before its links are scaled.'),
  ('next_from_power', 'number', '0.5', 0, 1, 'How much a link shrinks with the plays of the title it leaves.'),
  ('next_to_power', 'number', '0.3', 0, 1, 'How much a link shrinks with the plays of the title it reaches.'),
  ('next_kept', 'integer', '100', 1, 1000, 'Links kept for each title.'),
  ('whitening_ridge', 'number', '10', 0.01, 1e6, 'Damps the whitening of vectors. Higher is closer to plain cosine.'),
  ('together_users', 'integer', '20', 0, 200, 'Similar users whose plays count.'),
  ('era_span_years', 'number', '3', 0.1, 100, 'Years over which a liking for an era falls to 1/e.'),
  ('era_trust_titles', 'number', '10', 0, 1000, 'Titles in a history at which signal era has half its weight.'),
  ('crowd_trust_viewers', 'number', '10', 0, 1000, 'Viewers on a server at which the crowd''s signals have half their weight.'),
  ('interest_min_similarity', 'number', '0.35', 0, 1, 'The whitened cosine at which two titles belong to one interest.'),
  ('fresh_weight', 'number', '0.5', 0, 100, 'Extra weight of content for a new title that few have played.'),
  ('cowatch_weight', 'number', '0.4', 0, 10, 'The most that co-watching adds to a cosine in similar_items.'),
  ('fit_holdout', 'number', '0.1', 0.01, 0.5, 'The latest part of the plays that fitting and evaluate hold out.'),
  ('fit_prior_users', 'number', '50', 0.01, 1e9, 'Held-out users at which fitted weights and the prior count equally.'),
  ('fit_max_users', 'integer', '1000', 0, 10000, 'The sample of users for fitting. 0 turns fitting off.'),

  ('active_days', 'integer', '14', 0, 36500, 'Beyond a server''s latest 1,000, users keep stored lists for this long after their last play.'),
  ('stored_list_users', 'integer', '5000', 0, 1e8, 'The most users of a server with stored lists; the latest active come first.'),
  ('crowd_change_share', 'number', '0.05', 0, 1, 'The share of viewers or titles whose change rebuilds the crowd''s signals at once.'),
  ('crowd_lag_hours', 'number', '20', 0, 168, 'Hours after which any change rebuilds the crowd''s signals.'),
  ('crowd_max_plays', 'integer', '1000000', 1000, 1e9, 'Links are built from this many plays of the latest active viewers.'),

  ('document_length', 'integer', '6000', 20, 1e6, 'Characters in a document to embed.'),
  ('embedding_attempts', 'integer', '5', 1, 100, 'Failures after which a title rests.'),
  ('embedding_retry_seconds', 'number', '30', 0, 86400, 'The wait after a first failure. Each further one doubles it.'),
  ('detect_model_change', 'boolean', 'true', NULL, NULL, 'Whether many vectors overwritten by unrelated ones mean a new model.'),
  ('changes_retention_days', 'number', '30', 0, 3650, 'Days for which the change feed remembers a deletion.'),
  ('notify', 'boolean', 'true', NULL, NULL, 'Whether writes send NOTIFY taste_changes. Prepared transactions need it off.')
  UNION ALL
  SELECT 'prior_' || signal, 'number', to_jsonb(prior), 0.01, 100, format('Where the weight of signal %s starts before fitting.', signal)
  FROM taste._signal_definitions()
  UNION ALL
  SELECT 'weight_' || signal, 'number', 'null', 0, 100, format('Fixes the weight of signal %s. Unset, it is fitted.', signal)
  FROM taste._signal_definitions()
$$;
