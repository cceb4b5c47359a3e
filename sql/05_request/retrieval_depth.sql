-- A list is retrieved to fixed depths, whatever page was asked for, which is why its pages join up.

-- Three pages: enough for variety to choose from, and to outlast most filters.
CREATE OR REPLACE FUNCTION _taste.head_depth() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 60;

CREATE OR REPLACE FUNCTION _taste.full_depth() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 1000000000;

-- A similar title costs the read of a vector, so fewer are retrieved. A boost must reach far down a fallback's list,
-- and a rating limit often bars three titles in four.
CREATE OR REPLACE FUNCTION _taste.first_depth(request _taste.request, method text) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN method = 'similar' THEN 50
            WHEN (request).is_curated AND (request).has_boosts AND method <> 'auto' THEN _taste.head_depth() * 8
            WHEN (request).max_age IS NOT NULL AND (request).among IS NULL THEN _taste.head_depth() * 2
            ELSE _taste.head_depth() END;

-- The next depth to retrieve to. NULL once the retrieval has run out. It is a multiple of the last while that is likely
-- to add a page, and otherwise everything, so a page is full under any filter.
CREATE OR REPLACE FUNCTION _taste.deeper(depth int, retrieved int, listed int) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN coalesce(retrieved, 0) < depth THEN NULL
            WHEN listed * 20 < depth THEN _taste.full_depth()
            WHEN depth < 1000 THEN depth * 8 ELSE depth * 3 END;

-- At full depth, a filter is cheaper run before the retrieval than after it. Words and baskets have few titles
-- to give in any case.
CREATE OR REPLACE FUNCTION _taste.filters_first(request _taste.request, method text, depth int) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN depth = _taste.full_depth() AND (request).filter_sql IS NOT NULL AND method NOT IN ('words', 'goes_with');

-- The request, with the titles that pass its filter in place of the filter.
CREATE OR REPLACE FUNCTION _taste.narrowed(request _taste.request) RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.among := _taste.matching(request, request.among);
  request.filter_sql := NULL;
  RETURN request;
END $$;
