-- What the crowd and the genres add to a cosine, for titles like some examples. The weights are in standard deviations
-- of the server's cosines, so they suit any model. The crowd has a say only on examples that have companions.
CREATE OR REPLACE FUNCTION taste._likeness_query(scope taste._scope, examples text[]) RETURNS taste._query
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_weights constant jsonb :=
    '{"traits": 0.6, "era": 0.1, "sequence": 0.15, "popular": 0.2, "pack": 0.3, "pack_popular": 0.1}'::jsonb;
  v_spread float8 := (SELECT greatest(cosine_spread, 0.02) FROM taste._catalogues WHERE server_id = scope.server_id);
  v_terms taste._term[] := taste._terms(scope, taste._as_history(examples));
  v_companions taste._part := taste._companions_part(scope, v_terms, v_spread);
  v_elsewhere taste._part := taste._pack_part(scope, v_terms);
  v_parts taste._part[] := ARRAY[taste._traits_part(scope, v_terms), taste._era_part(v_terms)];
BEGIN
  IF v_companions.keys IS NOT NULL THEN
    v_parts := v_parts || taste._sequence_part(scope, v_terms) || taste._as_part('popular', '[1]');
  END IF;
  IF v_elsewhere.block IS NOT NULL THEN
    v_parts := v_parts || v_elsewhere || taste._as_part('pack_popular', '[1]');
  END IF;
  RETURN taste._query_of(v_companions || taste._weighted(
    scope, v_parts, (SELECT jsonb_object_agg(key, value::float8 * v_spread) FROM jsonb_each(v_weights))));
END $$;

-- The titles that enough people watched along with an example. The strongest link adds at most cowatch_weight, and
-- less where few made it, or where the two share no genre: people who watch one hit watch the other hits too.
CREATE OR REPLACE FUNCTION taste._companions_part(scope taste._scope, terms taste._term[], spread float8)
RETURNS taste._part
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_most constant int := 30;            -- each costs the read of a vector
  v_strong constant float8 := 0.2;      -- a link's cosine between titles that many people watch together
  v_unrelated constant float8 := 0.1;   -- what is left of a link between titles with no genre in common
  v_usual_spread constant float8 := 0.13; -- some models' cosines all lie much closer together than this
  v_weight float8 := (scope.config -> 'cowatch_weight')::float8 * least(nullif(spread, 0) / v_usual_spread, 1);
BEGIN
  RETURN (
    WITH links AS (
      SELECT t.traits, unnest(l.companion_keys) AS title_key, unnest(l.companion_weights) AS weight
      FROM unnest(terms) t, taste._links_of(scope.server_id, scope.fold, t.title_key) l
      ORDER BY weight DESC, title_key LIMIT v_most
    ), gated AS (
      SELECT l.title_key, max(v_weight * least(l.weight / v_strong, 1)
                              * least(v_unrelated + inner_product(l.traits, other.traits), 1))::real AS bonus
      FROM links l, taste._title_by_key(scope.server_id, l.title_key) other GROUP BY 1 ORDER BY 1
    )
    SELECT taste._as_part('companions', NULL, array_agg(title_key), array_agg(bonus)) FROM gated);
END $$;

-- Titles like some examples: the nearest by vector, the examples' companions and a pack's best, each scored by its
-- cosine plus what the query adds. `target` is the one that it is nearest to.
CREATE OR REPLACE FUNCTION taste._likeness(
  scope taste._scope, query taste._query, targets vector[], avoided vector[], kind text, left_out text[], depth int,
  among text[])
RETURNS TABLE (item_id text, cosine float8, target int, score float8)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_aversion constant float8 := 0.7; -- under 1, so that a title as near to a liked example as to a disliked one stays
  v_titles text[] := coalesce(among, taste._near_titles(scope, targets, _likeness.kind, left_out, depth));
BEGIN
  IF among IS NULL AND v_titles IS NOT NULL THEN
    v_titles := ARRAY(
      SELECT unnest(v_titles)
      UNION SELECT t.item_id FROM unnest((query.parts[1]).keys) key, taste._title_by_key(scope.server_id, key) t
      UNION SELECT item_id FROM unnest(CASE WHEN scope.config ->> 'pack' <> '' THEN taste._best(
        scope, query, taste._kinds(scope, _likeness.kind), left_out, depth / 4) END));
  END IF;
  RETURN QUERY
  SELECT c.item_id, c.cosine, c.target, c.cosine - v_aversion * c.aversion + coalesce((
           SELECT s.score FROM taste._scores(scope, query) s WHERE s.item_id = c.item_id), 0)
  FROM taste._cosines(scope, targets, avoided, _likeness.kind, left_out, v_titles) c WHERE c.cosine IS NOT NULL;
END $$;

-- Whether two titles with this cosine may be called similar. A small cosine alone is not enough: hashed words collide,
-- and some models put everything close together.
CREATE OR REPLACE FUNCTION taste._are_alike(scope taste._scope, one text, other text, cosine float8) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_telling constant float8 := 0.2; -- unrelated titles stay below
BEGIN
  RETURN cosine > 0 AND (
    SELECT a.genres && b.genres OR a.tags && b.tags OR a.people && b.people OR cosine >= v_telling AND (
             (scope.space).builtin OR coalesce((
               SELECT nullif(1 - (x.content <=> y.content), 'NaN') >= v_telling
               FROM taste._title(scope.server_id, one) x, taste._title(scope.server_id, other) y), true))
    FROM taste._item(scope.server_id, one) a, taste._item(scope.server_id, other) b) IS TRUE;
END $$;
