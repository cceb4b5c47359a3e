-- The user's side of method auto: one weighted sum of their titles' cues, and a few bonuses. Each signal's block of the
-- sum is brought to unit length, and multiplied by that signal's scale and weight.
-- NULL before the first refresh, or if they have liked nothing yet. The reasons of other methods need no bonuses.
CREATE OR REPLACE FUNCTION _taste.user_vector(request _taste.request, with_bonuses boolean DEFAULT true)
RETURNS _taste.user_vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_trait_gain constant float8 := 20; -- a cosine of a twentieth counts as one standard deviation
  v_making_up constant float8 := 0.7; -- gives the best titles that a pack lacks about the scores of those that it has
  v_liked vector;
  v_all vector;
  v_titles _taste.remembered[];
  v_memory record;
  v_weights jsonb;
  v _taste.user_vector;
BEGIN
  IF request.width IS NULL OR request.history = '{}' THEN
    RETURN NULL;
  END IF;
  v_memory := _taste.remember(request);
  v_liked := v_memory.liked;
  v_all := _taste.plus(v_liked, v_memory.disliked);
  v_titles := v_memory.titles;
  IF v_titles IS NULL THEN
    RETURN NULL;
  END IF;

  WITH weights AS MATERIALIZED (
    SELECT * FROM _taste.trusted_weights(request, cardinality(v_titles)) WHERE weight > 0
  ), gained AS (
    SELECT start, width, block, _taste.scale(weight * scale * CASE signal
             -- A pack that knows few of the user's titles knows little of the user.
             WHEN 'pack' THEN coalesce(sqrt(v_memory.pack_pull / v_memory.pull), 0)
             -- The model's content is out of date once an embedding of the user's is cleared or replaced.
             WHEN 'content' THEN ((request.space).generation IS NOT NULL AND NOT EXISTS (
               SELECT FROM _taste.item_marks WHERE server_id = request.server_id AND (vector_cleared OR vector_replaced)
                 AND item_id IN (SELECT item_id FROM unnest(request.history))))::int
             ELSE 1 END, vector_norm(block) ^ 2) AS gain
    FROM weights JOIN _taste.blocks b USING (signal),
         -- A block of one number is the same for every user. A dislike tells against a title's content and genres, but
         -- not against its era or its audience, since people try what their like watch.
         LATERAL (SELECT CASE WHEN width = 1 THEN '[1]'
                              WHEN signal IN ('content', 'traits') THEN subvector(v_all, start, width)
                              ELSE subvector(v_liked, start, width) END AS block OFFSET 0) own
    WHERE b.server_id = request.server_id AND b.fold = request.fold OFFSET 0 -- worked out once, not once for each use
  )
  SELECT (SELECT jsonb_object_agg(signal, weight) FROM weights),
         coalesce(sum(_taste.placed(_taste.scaled(block, gain), start, request.width)),
                  _taste.filled(0, request.width)),
         sum(_taste.placed(_taste.filled(gain, width), start, request.width))
  INTO v_weights, v.vector, v.gains FROM gained;

  v.citable := v_memory.citable;
  v.pull := v_memory.pull;
  v.stretch := least(coalesce((v_weights -> 'pack')::float8, 0), 2) * v_making_up;
  v.trait_gain := _taste.scale(v_trait_gain * coalesce((v_weights -> 'traits')::float8, 0), v_memory.length ^ 2);
  IF NOT with_bonuses THEN
    RETURN v;
  END IF;

  SELECT inner_product(v.vector::vector, centre), ARRAY(
           SELECT b FROM _taste.link_bonuses(request, v_titles, (v_weights -> 'links')::float8) b
           WHERE v_weights ? 'links'
           UNION ALL
           SELECT b FROM _taste.trait_bonuses(request, v_titles, v.trait_gain) b WHERE v_weights ? 'traits'
           UNION ALL
           SELECT b FROM _taste.sequel_bonuses(v_titles, (v_weights -> 'sequel')::float8) b WHERE v_weights ? 'sequel'),
         interests, kinds, begun, mature_kept
  INTO v.mean, v.bonuses, v.interests, v.kinds, v.begun, v.mature_kept
  FROM _taste.centre(request), _taste.leanings(v_titles);
  IF request.has_boosts OR request.has_impressions OR _taste.has_repeats(request.config) THEN
    v.bonuses := v.bonuses || _taste.named_bonuses(request);
  END IF;
  RETURN v;
END $$;

-- A user vector in parts, one for each signal that has a block or a bonus in it.
CREATE OR REPLACE FUNCTION _taste.by_signal(request _taste.request, whole _taste.user_vector)
RETURNS TABLE (signal text, vector halfvec, mean float8, lift_by_key real[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH of_blocks AS (
    SELECT signal, _taste.placed(subvector((whole).vector::vector, start, width), start, (request).width) AS vector
    FROM _taste.blocks WHERE server_id = (request).server_id AND fold = (request).fold
  ), of_bonuses AS (
    SELECT signal, _taste.lift_by_key(array_agg(bonus), (request).last_key) AS lift_by_key
    FROM unnest((whole).bonuses) bonus GROUP BY signal
  )
  SELECT signal, coalesce(vector, _taste.filled(0, (request).width))::halfvec,
         coalesce(inner_product(vector, centre), 0), lift_by_key
  FROM of_blocks FULL JOIN of_bonuses USING (signal), _taste.centre(request)
  OFFSET 0 -- worked out once, not once for each title
$$;

-- What to scan the item vectors with, where there is no user: a block for each of these signals, and lifts for the
-- titles with these keys. A signal that the server's vectors lack is left out. A key may come more than once.
CREATE OR REPLACE FUNCTION _taste.query_of(
  request _taste.request, signals text[], blocks vector[], keys int[] DEFAULT NULL, bonuses real[] DEFAULT NULL)
RETURNS _taste.user_vector
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v _taste.user_vector;
BEGIN
  SELECT coalesce(sum(_taste.placed(block, start, request.width)), _taste.filled(0, request.width)) INTO v.vector
  FROM unnest(signals, blocks) given (signal, block) JOIN _taste.blocks b USING (signal)
  WHERE b.server_id = request.server_id AND b.fold = request.fold AND block IS NOT NULL;
  v.mean := 0;
  v.stretch := 0;
  IF keys IS NOT NULL THEN
    v.bonuses := ARRAY[(NULL, NULL, keys, bonuses, 1)::_taste.bonus];
  END IF;
  RETURN v;
END $$;
