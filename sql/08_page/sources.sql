-- The list of sources. A source is a way to rank titles, in a file source_<name>.sql.

-- `label` is what a row shows. `depth` is the length of the source's head, whatever was asked for, which is why pages
-- join up. It is short where each title costs the read of a vector.
CREATE OR REPLACE FUNCTION taste._source(source text) RETURNS TABLE (label text, depth int)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT label, depth FROM (VALUES
    ('auto', 'auto', taste._head_depth()),
    ('favourites', 'auto', taste._deepest_rank()), -- auto's head, and no more
    ('taste', 'taste', 40),
    ('neighbors', 'neighbors', 60),
    ('popular', 'popular', 200),
    ('trending', 'trending', 200),
    ('window', 'trending', 200),
    ('pack', 'pack', 200),
    ('newest', 'newest', 200),
    ('curated', 'curated', taste._deepest_rank()),
    ('buried', 'buried', taste._deepest_rank()),
    ('similar', 'similar', 40),
    ('similar_by_text', 'similar', 40),
    ('similar_by_genre', 'similar', 100),
    ('examples', 'examples', 60),
    ('examples_by_text', 'examples', 60),
    ('examples_by_genre', 'examples', 100),
    ('history', 'history', taste._deepest_rank()), -- the user's own titles, as a shelf has picked them
    ('group', 'group', 100),
    ('words', 'search', 500),
    ('vector', 'search', 40)) sources (name, label, depth)
  WHERE name = source
$$;

-- A source's best `depth` titles, or with NULL all of `among`, best first. NULL if it knows too little.
CREATE OR REPLACE FUNCTION taste._rank(
  source text, scope taste._scope, asker taste._asker, goal taste._goal, subject taste._subject, depth int,
  among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_kind text := goal.kind;
  v_left_out text[] := goal.barred || asker.refused;
BEGIN
  RETURN CASE source
    WHEN 'auto' THEN taste._rank_auto(scope, subject, v_kind, v_left_out, depth, among)
    WHEN 'favourites' -- the head as a refresh would store it, whatever else the goal bars
      THEN taste._rank_auto(scope, subject, v_kind, asker.played || asker.refused, taste._head_depth(), among)
    WHEN 'taste' THEN taste._rank_taste(scope, asker, v_kind, v_left_out, depth, among)
    WHEN 'neighbors' THEN taste._rank_neighbors(scope, asker, v_kind, v_left_out, depth, among)
    WHEN 'popular' THEN taste._rank_popular(scope, depth, among)
    WHEN 'trending' THEN taste._rank_trending(scope, depth, among)
    WHEN 'window' THEN taste._rank_window(scope, subject.since, depth, among)
    WHEN 'pack' THEN taste._rank_pack(scope, depth, among)
    WHEN 'newest' THEN taste._rank_newest(scope, depth, among)
    WHEN 'curated' THEN taste._rank_curated(scope, true, among)
    WHEN 'buried' THEN taste._rank_curated(scope, false, among)
    WHEN 'similar' THEN taste._rank_similar(scope, subject, v_kind, v_left_out, depth, among)
    WHEN 'similar_by_text' THEN taste._rank_similar(taste._by_text(scope), subject, v_kind, v_left_out, depth, among)
    WHEN 'similar_by_genre' THEN taste._rank_by_genre(scope, subject.liked, v_kind, v_left_out, depth, among)
    WHEN 'examples' THEN taste._rank_examples(scope, subject, v_kind, v_left_out, depth, among)
    WHEN 'examples_by_text' THEN taste._rank_examples(taste._by_text(scope), subject, v_kind, v_left_out, depth, among)
    WHEN 'examples_by_genre' THEN taste._rank_by_genre(scope, subject.liked, v_kind, v_left_out, depth, among)
    WHEN 'history' THEN subject.picks[:depth]
    WHEN 'group' THEN taste._rank_group(scope, subject.queries, v_kind, v_left_out, depth, among)
    WHEN 'words' THEN taste._rank_words(scope, asker, goal, subject.words, depth, among)
    WHEN 'vector' THEN taste._rank_vector(scope, asker, subject.embedding, v_kind, v_left_out, depth, among)
  END;
END $$;

-- Loads what a source uses more than once.
CREATE OR REPLACE FUNCTION taste._prepared(source text, scope taste._scope, asker taste._asker, subject taste._subject)
RETURNS taste._subject
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN CASE WHEN source = 'auto' AND subject.terms IS NULL THEN taste._auto_subject(scope, asker) ELSE subject END;
END $$;

-- Gives picks their cause, the titles that they are based on, and their similarity. Only the rows of a page get this.
CREATE OR REPLACE FUNCTION taste._describe(
  source text, scope taste._scope, asker taste._asker, subject taste._subject, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN CASE source
    WHEN 'auto' THEN taste._describe_auto(scope, asker, subject, picks)
    WHEN 'favourites' THEN taste._describe_auto(scope, asker, subject, picks)
    WHEN 'taste' THEN taste._describe_taste(scope, asker, picks)
    WHEN 'neighbors' THEN taste._describe_neighbors(scope, asker, picks)
    WHEN 'similar' THEN taste._describe_similar(scope, subject, picks)
    WHEN 'similar_by_text' THEN taste._describe_similar(taste._by_text(scope), subject, picks)
    WHEN 'newest' THEN taste._describe_newest(scope, asker, subject, picks)
    WHEN 'examples' THEN taste._describe_examples(scope, subject, picks)
    WHEN 'examples_by_text' THEN taste._describe_examples(taste._by_text(scope), subject, picks)
    WHEN 'words' THEN taste._with_similarity(scope, subject.embedding, picks, 'search')
    WHEN 'vector' THEN taste._with_similarity(scope, NULL, picks, 'search')
    -- The counts and the admin's picks are their own cause.
    ELSE taste._with_similarity(scope, taste._profile(scope, asker), picks,
                                (SELECT label FROM taste._source(source)))
  END;
END $$;

-- The sources that a method tries, in turn. While vectors are being replaced, auto is the one that is still personal.
CREATE OR REPLACE FUNCTION taste._chain(method text, space taste._space) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE method WHEN 'auto' THEN '{auto,taste,neighbors}'::text[]
                   WHEN 'neighbors' THEN '{neighbors}'
                   ELSE ARRAY[method, 'neighbors'] END
    || CASE WHEN method <> 'auto' AND (space).generation IS NULL THEN '{auto}'::text[] END
    || CASE method WHEN 'popular' THEN '{pack,newest}'::text[] ELSE '{popular,pack,newest}' END;
