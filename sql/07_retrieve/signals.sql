-- The list of signals. `width` is that of a signal's block in an item vector, where blocks stand in this order.
-- `prior` is its weight until the server has fitted one. A signal counts half where its `evidence` (the server's
-- viewers, the pack's, or the user's titles) amounts to `half_at`.
CREATE OR REPLACE FUNCTION _taste.signals()
RETURNS TABLE (place int, signal text, prior float8, width int, evidence text, half_at float8, description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  VALUES
  (1, 'content', 1::float8, _taste.content_width(), NULL, NULL::float8,
    'Its vector is close to those of the user''s titles.'),
  (2, 'traits', 0.6, _taste.genres_width(), NULL, NULL,
    'It has the genres, tags and people of the user''s titles.'),
  (3, 'era', 0.7, _taste.era_width(), 'titles', 10,
    'It is from the years that the user watches.'),
  (4, 'pack', 1.5, _taste.sequence_width(), 'pack', 10,
    'Histories like the user''s lead to it among viewers elsewhere, whom the pack was learned from.'),
  (5, 'sequence', 1.1, _taste.sequence_width(), 'viewers', 100,
    'Histories like the user''s lead to it on this server.'),
  (6, 'trending', 0.7, 1, 'viewers', 10,
    'Viewers here watched it lately.'),
  (7, 'popular', 0.3, 1, 'viewers', 5,
    'Viewers here have watched it.'),
  (8, 'links', 0.5, 0, 'viewers', 5,
    'Viewers here watch it soon after the user''s latest titles.'),
  (9, 'sequel', 0.6, 0, NULL, NULL,
    'It is the next part of a story that the user has been watching.'),
  (10, 'again', 1, 0, NULL, NULL,
    'The user has had it, and is likely to want it again. Only with the setting repeats.')
$$;

-- Each signal's weight: what an admin has fixed, or else what the server has fitted, or else the prior.
CREATE OR REPLACE FUNCTION _taste.signal_weights(config jsonb, fitted jsonb)
RETURNS TABLE (place int, signal text, prior float8, weight float8, evidence text, half_at float8, description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT place, signal, prior, coalesce((config -> ('weight_' || signal))::float8, (fitted -> signal)::float8, prior),
         evidence, half_at, description
  FROM _taste.signals()
$$;

-- Scaling makes any signal look strong, however little is behind it. So each counts as far as its evidence goes.
-- Beside a pack, it takes ten times as many of the server's own viewers to add anything.
CREATE OR REPLACE FUNCTION _taste.trusted_weights(request _taste.request, titles int)
RETURNS TABLE (signal text, weight float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT signal, weight * coalesce(amount / (amount + half_at), 1)
  FROM _taste.signal_weights((request).config, (request).fitted),
       LATERAL (SELECT CASE evidence WHEN 'titles' THEN titles
         WHEN 'viewers' THEN (request).viewers / CASE WHEN (request).pack_id IS NULL THEN 1 ELSE 10 END::float8
         WHEN 'pack' THEN coalesce((request).pack_viewers, 0) END AS amount) known
$$;
