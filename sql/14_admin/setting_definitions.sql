-- Every setting that taste.configure accepts.
CREATE OR REPLACE FUNCTION _taste.setting_definitions()
RETURNS TABLE (key text, type text, default_value jsonb, minimum float8, maximum float8, description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.tunables()
  UNION ALL
  SELECT 'prior_' || signal, 'number', to_jsonb(prior), 0.01, 100,
         format('Where the weight of signal %s starts before fitting.', signal)
  FROM _taste.signals()
  UNION ALL
  SELECT 'weight_' || signal, 'number', 'null', 0, 100,
         format('Fixes the weight of signal %s. Unset, it is fitted.', signal)
  FROM _taste.signals()
  UNION ALL
  -- A released setting stays valid, so that a script that sets it keeps running.
  SELECT key, type, default_value::jsonb, minimum, maximum, 'No longer acts. ' || instead
  FROM (VALUES
    ('prior_together', 'number', '0.25', 0.01, 100, 'Signal sequence does this job: see prior_sequence.'),
    ('weight_together', 'number', 'null', 0, 100, 'Signal sequence does this job: see weight_sequence.'),
    ('together_users', 'integer', '20', 0, 200, 'Signal sequence learns from all viewers.'),
    ('prior_genre', 'number', '0.3', 0.01, 100, 'Signal traits does this job: see prior_traits.'),
    ('weight_genre', 'number', 'null', 0, 100, 'Signal traits does this job: see weight_traits.'),
    ('prior_next', 'number', '1', 0.01, 100, 'Signal links does this job: see prior_links.'),
    ('weight_next', 'number', 'null', 0, 100, 'Signal links does this job: see weight_links.'),
    ('prior_near', 'number', '0.25', 0.01, 100, 'Signal links does this job: see prior_links.'),
    ('weight_near', 'number', 'null', 0, 100, 'Signal links does this job: see weight_links.'),
    ('near_kept', 'integer', '50', 1, 1000, 'See next_kept.'),
    ('near_max_gap', 'integer', '5', 1, 50, 'See next_max_gap.'),
    ('next_from_power', 'number', '0.5', 0, 1, 'A link is the logarithm of its count.'),
    ('next_to_power', 'number', '0.3', 0, 1, 'A link is the logarithm of its count.'),
    ('prior_finish', 'number', '0.15', 0.01, 100, 'A title left part way counts less in every signal.'),
    ('weight_finish', 'number', 'null', 0, 100, 'A title left part way counts less in every signal.'),
    ('prior_pack_popular', 'number', '0.25', 0.01, 100, 'Signal pack does this job: see prior_pack.'),
    ('weight_pack_popular', 'number', 'null', 0, 100, 'Signal pack does this job: see weight_pack.'),
    ('interest_min_similarity', 'number', '0.35', 0, 1, 'Interests are told apart by genre: see diversity.')
  ) retired (key, type, default_value, minimum, maximum, instead)
$$;
