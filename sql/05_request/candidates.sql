-- Candidates are made and changed only here, so that nothing else depends on the order of their fields.

-- `cause` is the template of its reason and `cited` the title in it, where the retrieval knows them already.
CREATE OR REPLACE FUNCTION _taste.as_candidate(
  item_id text, score float8, source text, similarity float8 DEFAULT NULL, cause text DEFAULT NULL,
  cited text DEFAULT NULL)
RETURNS _taste.candidate
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (item_id, score, source, similarity, NULL, cause, cited, NULL)::_taste.candidate;

CREATE OR REPLACE FUNCTION _taste.rescored(c _taste.candidate, score float8) RETURNS _taste.candidate
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((c).item_id, score, (c).source, (c).similarity, (c).work, (c).cause, (c).cited, (c).label)::_taste.candidate;
