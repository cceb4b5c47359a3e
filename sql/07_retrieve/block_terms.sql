-- The terms of the signals that have a block. Each is a weighted sum over the user's titles, divided by the spread of
-- its scores over the catalogue, and multiplied by the signal's weight.
CREATE OR REPLACE FUNCTION taste._block_terms(request taste._request, recent taste._recent[]) RETURNS taste._term[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rounding constant float8 := 1e-5; -- of a block's length; also keeps a scaled block within half precision
  v_span float8 := (request.config -> 'recent_span')::float8;
  v_traits_span float8 := (request.config -> 'traits_span')::float8;
  v_floor float8 := (request.config -> 'recent_floor')::float8;
BEGIN
  RETURN ARRAY(
    WITH titles AS (
      SELECT *, weight * taste._memory(place, v_span, v_floor) AS remembered FROM unnest(recent) OFFSET 0
    ), sums AS MATERIALIZED (
      SELECT sum(taste._scaled(content::vector, remembered)) FILTER (WHERE content IS NOT NULL) AS content,
             sum(taste._scaled(genres::vector, weight * taste._memory(place, v_traits_span, v_floor)))
               FILTER (WHERE genres IS NOT NULL) AS genres,
             sum(taste._scaled(era::vector, remembered)) FILTER (WHERE weight > 0 AND era IS NOT NULL) AS era,
             sum(taste._scaled(pack_cue::vector, remembered)) FILTER (WHERE weight > 0
                                                                        AND pack_cue IS NOT NULL) AS pack,
             sum(taste._scaled(sequence_cue::vector, remembered))
               FILTER (WHERE weight > 0 AND sequence_cue IS NOT NULL) AS sequence,
             -- A pack that knows few of the user's titles knows little of the user.
             sqrt(sum(remembered) FILTER (WHERE weight > 0 AND pack_cue IS NOT NULL)
                  / sum(remembered) FILTER (WHERE weight > 0)) AS pack_share
      FROM titles
    ), blocks AS MATERIALIZED (
      SELECT signal, start, block, mean, weight * coalesce(share, 1) AS weight,
             (SELECT inner_product(ARRAY(SELECT inner_product(block, unnest(covariance)))::vector, block)) AS variance
      FROM sums, LATERAL (VALUES ('content', content, NULL), ('traits', genres, NULL), ('era', era, NULL),
                                 ('pack', pack, pack_share), ('sequence', sequence, NULL),
                                 ('trending', '[1]', NULL), ('popular', '[1]', NULL)) own (signal, block, share)
      JOIN taste._trusted_weights(request, cardinality(recent)) USING (signal) JOIN taste._blocks b USING (signal)
      WHERE b.server_id = request.server_id AND b.fold = request.fold AND weight > 0 AND block IS NOT NULL
    ), telling AS MATERIALIZED (
      SELECT * FROM blocks WHERE variance > v_rounding * vector_norm(block) ^ 2
    )
    SELECT (signal, start, scaled, inner_product(scaled, mean), NULL, NULL)::taste._term
    FROM telling, CAST(taste._scaled(block, taste._scale(weight, variance))::halfvec AS vector) scaled);
END $$;
