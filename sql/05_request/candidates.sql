-- Candidates are made only here, so that nothing else depends on the order of their fields.

-- `cause` is the template of its reason and `cited` the title in it, where the retrieval knows them already.
CREATE OR REPLACE FUNCTION _taste.as_candidate(
  item_id text, score float8, source text, similarity float8 DEFAULT NULL, cause text DEFAULT NULL,
  cited text DEFAULT NULL, work text DEFAULT NULL)
RETURNS _taste.candidate
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (item_id, score, source, similarity, work, cause, cited, NULL, NULL)::_taste.candidate;

CREATE OR REPLACE FUNCTION _taste.rescored(c _taste.candidate, score float8) RETURNS _taste.candidate
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _taste.as_candidate((c).item_id, score, (c).source, (c).similarity, (c).cause, (c).cited, (c).work);

CREATE OR REPLACE FUNCTION _taste.with_cause(c _taste.candidate, cause text, label text) RETURNS _taste.candidate
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((c).item_id, (c).score, (c).source, (c).similarity, (c).work, cause, (c).cited, label,
        (c).based_on)::_taste.candidate;
