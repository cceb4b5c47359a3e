-- The sequence model: a cue and a target for each title, in closed form. docs/ranking.md has the method.
-- A fading sum is a recurrence, and as a loop it takes half the time of a window aggregate, with no sort.

CREATE OR REPLACE FUNCTION _taste.sequence_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 64; -- 128 gains nothing

-- For each title, the sum over its plays of share × context, where a context is the fading sum of share × cue over the
-- plays before it, or with `backwards` after it. Every `stride`th context is kept too.
-- Plays with equal times have no order, so each gets the mean of its contexts over every order that they could be in.
CREATE OR REPLACE FUNCTION _taste.sum_contexts(
  log _taste.log, cues vector[], span float8, backwards boolean, stride int, OUT sums vector[], OUT contexts vector[])
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_width constant int := _taste.sequence_width();
  v_titles int[] := log.titles;
  v_shares real[] := log.shares;
  v_ties int[] := log.tied;
  v_zero vector := _taste.filled(0, v_width);
  v_step float8 := exp(-1 / span);
  v_fade vector := _taste.filled(v_step, v_width);
  v_end int := 0;
  v_length int;
  v_done int;
  v_play int;
  v_tied int;
  v_first int;
  v_share vector;
  v_context vector;
  v_carried float8; -- the mean part of the earlier context that reaches one of the tied plays
  v_other vector;   -- and of each of the other tied plays
  v_block vector;
  v_shared vector;
  v_own vector;
BEGIN
  sums := array_fill(v_zero, ARRAY[cardinality(cues)]);
  contexts := '{}';
  FOREACH v_length IN ARRAY log.lengths LOOP
    v_context := v_zero;
    v_done := 0;
    FOR v_turn IN 1..v_length LOOP
      v_play := v_end + CASE WHEN backwards THEN v_length + 1 - v_turn ELSE v_turn END;
      IF stride IS NOT NULL AND v_play % stride = 0 AND v_ties[v_play] = 1 THEN
        contexts := array_append(contexts, v_context);
      END IF;

      IF v_ties[v_play] = 1 AND v_shares[v_play] = 1 THEN -- the usual play, which needs no multiplying
        sums[v_titles[v_play]] := sums[v_titles[v_play]] + v_context;
        v_context := (v_context + cues[v_titles[v_play]]) * v_fade;
      ELSIF v_ties[v_play] = 1 THEN
        v_share := _taste.filled(v_shares[v_play], v_width);
        sums[v_titles[v_play]] := sums[v_titles[v_play]] + v_context * v_share;
        v_context := (v_context + cues[v_titles[v_play]] * v_share) * v_fade;
      ELSIF v_turn > v_done THEN -- the first of some tied plays, which are all done now
        v_tied := v_ties[v_play];
        v_done := v_turn + v_tied - 1;
        v_first := CASE WHEN backwards THEN v_play - v_tied + 1 ELSE v_play END;
        v_block := v_zero;
        FOR v_member IN v_first..v_first + v_tied - 1 LOOP
          v_block := v_block + _taste.by_share(cues[v_titles[v_member]], v_shares[v_member]);
        END LOOP;
        v_carried := _taste.recency(0, v_tied, span);
        v_other := _taste.filled(v_step * (1 - v_carried) / (1 - v_step) / (v_tied - 1), v_width);
        v_shared := _taste.scaled(v_context, v_carried) + v_block * v_other;
        FOR v_member IN v_first..v_first + v_tied - 1 LOOP
          v_own := v_shared - _taste.by_share(cues[v_titles[v_member]], v_shares[v_member]) * v_other;
          sums[v_titles[v_member]] := sums[v_titles[v_member]] + _taste.by_share(v_own, v_shares[v_member]);
          IF v_member % stride = 0 THEN
            contexts := array_append(contexts, v_own);
          END IF;
        END LOOP;
        v_context := _taste.scaled(v_context, _taste.decay(v_tied, 1 / span))
                   + _taste.scaled(v_block, v_step * v_carried);
      END IF;
    END LOOP;
    v_end := v_end + v_length;
  END LOOP;
END $$;

-- Most shares are 1, and multiplying is dear.
CREATE OR REPLACE FUNCTION _taste.by_share(v vector, share real) RETURNS vector
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE share WHEN 1 THEN v ELSE v * _taste.filled(share, _taste.sequence_width()) END;

-- Each row times its factor, and off zero by a trace: a long run of zeros would fade a sum until pgvector raises.
CREATE OR REPLACE FUNCTION _taste.scale_rows(matrix vector[], factors real[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN ARRAY(
    SELECT _taste.scaled(line + _taste.filled(1e-12, _taste.sequence_width()), factor)
    FROM (SELECT unnest(matrix) AS line, unnest(factors) AS factor) lines);
END $$;

-- M × cues, or Mᵀ × cues, with its columns made orthogonal over the first `measured` rows, and its entries about 1.
-- M is never stored.
CREATE OR REPLACE FUNCTION _taste.power_step(log _taste.log, cues vector[], transposed boolean, measured int)
RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_span constant float8 := 20;      -- places over which the tie between two titles falls to 1/e
  v_backward constant float8 := 0.6; -- the part of that tie that also points back
  v_damping real[] := ARRAY(SELECT _taste.smoothed(unnest(log.totals)) ^ -0.5);
  v_ahead vector[];
  v_behind vector[];
BEGIN
  cues := _taste.scale_rows(cues, v_damping);
  v_ahead := (_taste.sum_contexts(log, cues, v_span, NOT transposed, NULL)).sums;
  v_behind := (_taste.sum_contexts(log, cues, v_span, transposed, NULL)).sums;
  cues := _taste.scale_rows(ARRAY(
    SELECT unnest(v_ahead) + unnest(v_behind) * (
      SELECT _taste.filled(v_backward, _taste.sequence_width()))), v_damping);
  RETURN _taste.products(cues, ARRAY(
    SELECT _taste.scaled(axis, sqrt(least(measured, cardinality(cues))))
    FROM unnest(_taste.whitener(_taste.gram(cues[:measured]), 0)) axis));
END $$;

-- It starts from noise, with a seed for each title. While the seeds stay, a few more plays change the model little.
CREATE OR REPLACE FUNCTION _taste.learn_sequence(
  log _taste.log, seeds int[], OUT cues vector[], OUT targets vector[])
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 2e6 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_rounds constant int := 3;      -- after two, the lists still depend much on the noise
  v_measured constant int := 1024; -- the most watched titles; until the last step the columns need only stay apart
  v_sampled constant int := 5000;  -- contexts that stand for all in their covariance
  v_context constant float8 := 6;  -- titles over which the context of a play fades
  v_ridge constant float8 := 0.15; -- damps the targets, as a share of the mean variance
  v_width int := _taste.sequence_width();
  v_stride int := 1 + cardinality(log.titles) / v_sampled;
  v_gram vector[];
  v_factor float8;
BEGIN
  cues := ARRAY(
    SELECT ARRAY(SELECT hashint4(seed # place) / 2e9::float8 FROM generate_series(1, v_width) place)::vector
    FROM unnest(seeds[:cardinality(log.totals)]) seed);
  FOR v_step IN 1..v_rounds * 2 LOOP
    cues := _taste.power_step(
      log, cues, v_step % 2 = 0, CASE WHEN v_step < v_rounds * 2 THEN v_measured ELSE cardinality(cues) END);
  END LOOP;

  SELECT sums, _taste.gram(contexts) INTO targets, v_gram
  FROM _taste.sum_contexts(log, _taste.scale_rows(cues, array_fill(1, ARRAY[cardinality(cues)])),
                           v_context, false, v_stride);
  targets := _taste.solve(v_gram, v_ridge * (
    SELECT avg((line::real[])[place]) FROM unnest(v_gram) WITH ORDINALITY lines (line, place)), targets);
  -- Entries of about 1 suit half precision.
  v_factor := (SELECT coalesce(sqrt(v_width / nullif(avg(vector_norm(target) ^ 2), 0)), 0) FROM unnest(targets) target);
  targets := ARRAY(SELECT _taste.scaled(target, v_factor) FROM unnest(targets) target);
END $$;
