-- The term of a signal that has a block: the user's sum, divided by the spread of its scores over the catalogue, and
-- multiplied by the signal's weight.
CREATE OR REPLACE FUNCTION _taste.block_term(
  request _taste.request, evidence _taste.evidence, of_signal text, weight float8)
RETURNS SETOF _taste.term
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  WITH measured AS MATERIALIZED (
    SELECT start, block, mean,
           inner_product(ARRAY(SELECT inner_product(block, unnest(covariance)))::vector, block) AS variance
    FROM (SELECT CASE of_signal WHEN 'content' THEN (evidence).content WHEN 'traits' THEN (evidence).genres
                   WHEN 'era' THEN (evidence).era WHEN 'pack' THEN (evidence).pack
                   WHEN 'sequence' THEN (evidence).sequence ELSE '[1]' END AS block OFFSET 0) own, _taste.blocks
    WHERE (server_id, fold, signal) = ((request).server_id, (request).fold, of_signal) AND block IS NOT NULL
  )
  SELECT (_taste.as_term(of_signal, start, scaled, inner_product(scaled, mean))).*
  FROM (SELECT start, mean, _taste.scaled(block, _taste.scale(weight, variance))::halfvec::vector AS scaled
        -- Less is rounding. This also keeps a scaled block within half precision.
        FROM measured WHERE variance > 1e-5 * vector_norm(block) ^ 2 OFFSET 0) telling
$$;

CREATE OR REPLACE FUNCTION _taste.as_term(signal text, start int, block vector, mean float8) RETURNS _taste.term
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (signal, start, block, mean, NULL, NULL, NULL)::_taste.term;
