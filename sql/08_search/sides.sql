-- The two retrievals of a search.

CREATE OR REPLACE FUNCTION _taste.search_words(request _taste.request, depth int) RETURNS _taste.candidate[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN _taste.nudged(request, _taste.match_words(request, (request).words, depth));

CREATE OR REPLACE FUNCTION _taste.search_embedding(request _taste.request, depth int) RETURNS _taste.candidate[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN _taste.nudged(request, _taste.nearest(request, ARRAY[(request).embedding], depth, 'search', '-Infinity'));
