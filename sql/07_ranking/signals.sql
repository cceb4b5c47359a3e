-- The list of signals. Each has a file signal_<name>.sql, but for the counts, which are the same for every user.

-- `width` is that of its block in a point, where blocks stand in this order. A signal counts half where its `evidence`,
-- the server's viewers, the pack's, or the user's titles, equals the setting `half_at`. `cause` is its reason.
CREATE OR REPLACE FUNCTION taste._signals()
RETURNS TABLE (place int, signal text, prior float8, width int, evidence text, half_at text, cause text,
               description text)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  VALUES
  (1, 'next', 1::float8, 0, 'viewers', 'crowd_trust_viewers', 'together',
    'Viewers here watch it around the user''s latest titles.'),
  (2, 'near', 0.25, 0, 'viewers', 'crowd_trust_viewers', 'together',
    'Viewers here watch it right after the user''s last few titles.'),
  (3, 'sequel', 0.3, 0, NULL, NULL, 'sequel',
    'It belongs to a franchise that the user has been watching.'),
  (4, 'content', 1, taste._content_width(), NULL, NULL, 'because',
    'Its vector is close to the user''s profile.'),
  (5, 'traits', 0.8, taste._traits_width(), NULL, NULL, 'genre',
    'It has the genres of the user''s last few titles.'),
  (6, 'era', 1, 32, 'titles', 'era_trust_titles', 'era',
    'It is from the years that the user has been watching.'),
  (7, 'pack', 1.25, taste._sequence_width(), 'pack', 'crowd_trust_viewers', 'elsewhere',
    'Histories like the user''s lead to it among viewers elsewhere, whom the pack was learned from.'),
  (8, 'pack_popular', 0.25, 1, 'pack', 'crowd_trust_viewers', 'pack',
    'Viewers elsewhere have watched it.'),
  (9, 'sequence', 2, taste._sequence_width(), 'viewers', 'sequence_trust_viewers', 'together',
    'Histories like the user''s lead to it on this server.'),
  (10, 'trending', 0.5, 1, 'viewers', 'crowd_trust_viewers', 'trending',
    'Viewers here watched it lately.'),
  (11, 'popular', 0.25, 1, 'viewers', 'crowd_trust_viewers', 'popular',
    'Viewers here have watched it.'),
  (12, 'finish', 0.15, 1, 'viewers', 'crowd_trust_viewers', NULL,
    'Viewers who start it finish it.')
$$;

-- A title's side: first the blocks that the catalogue gives it,
CREATE OR REPLACE FUNCTION taste._catalogue_blocks(title taste._titles, mean_era vector) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._or_zeros((title).content, taste._content_width())
    || taste._or_zeros((title).traits, taste._traits_width())
    || taste._or_zeros(
      coalesce(taste._era_block((title).era, mean_era), taste._era_block(mean_era::halfvec, mean_era)), 32);

-- then the pack's,
CREATE OR REPLACE FUNCTION taste._pack_blocks(target halfvec, viewers int) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._or_zeros(target, taste._sequence_width()) || ARRAY[sqrt(coalesce(viewers, 0))]::halfvec;

-- and then those that the server's viewers give it.
CREATE OR REPLACE FUNCTION taste._crowd_blocks(title taste._crowd_titles) RETURNS halfvec
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._or_zeros((title).target, taste._sequence_width())
    || ARRAY[coalesce((title).trending, 0), coalesce((title).popular, 0), coalesce((title).finish * 10, 0)]::halfvec;

-- A user's side.
CREATE OR REPLACE FUNCTION taste._parts(scope taste._scope, terms taste._term[]) RETURNS taste._part[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_latest taste._term[] := taste._latest(terms);
BEGIN
  RETURN ARRAY[
    taste._next_part(scope, v_latest),
    taste._near_part(scope, v_latest),
    taste._sequel_part(v_latest),
    taste._content_part(terms),
    taste._traits_part(scope, terms),
    taste._era_part(terms),
    taste._pack_part(scope, terms),
    taste._as_part('pack_popular', CASE WHEN scope.config ->> 'pack' <> '' THEN '[1]'::vector END),
    taste._sequence_part(scope, terms),
    taste._as_part('trending', '[1]'),
    taste._as_part('popular', '[1]'),
    taste._as_part('finish', '[1]')];
END $$;

-- How strongly one of the user's titles bears out a cause. Only a positive number makes the claim true.
CREATE OR REPLACE FUNCTION taste._support(
  cause text, own taste._term, shown taste._titles, companions int[], pack_target halfvec)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE cause
  WHEN 'together' THEN taste._together_support(own, companions)
  WHEN 'elsewhere' THEN taste._pack_support(own, pack_target)
  WHEN 'sequel' THEN taste._sequel_support(own, shown)
  WHEN 'because' THEN taste._content_support(own, shown)
  WHEN 'genre' THEN taste._genre_support(own, shown)
  WHEN 'era' THEN taste._era_support(own, shown) END;
