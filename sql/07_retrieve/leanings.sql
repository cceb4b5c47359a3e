-- What the rerank stage needs to know of a user's titles.
--   interests    their themes, where they have several distinct ones
--   kinds        the kind of each title
--   begun        the first key of each story that they have begun
--   mature_kept  the part of its lead that a title for teenagers or adults keeps
-- A cartoon for adults has a child's genres, and only age ratings tell the two apart. So `mature_kept` fades with each
-- children's title, and comes back with the share that is mature. A rating between the two, such as PG, is no sign of a
-- child: many adults watch nothing else.
CREATE OR REPLACE FUNCTION _taste.leanings(titles _taste.remembered[])
RETURNS TABLE (interests int[], kinds text[], begun int[], mature_kept float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  WITH rules AS NOT MATERIALIZED (
    SELECT 0.2::float8 AS least_share, 0.7::float8 AS least_together, -- of the history, for one interest and for all
           7 AS child_age, 3 AS chance_titles,
           0.15::float8 AS enough_mature                              -- a smaller share than most adults watch
  ), themes AS (
    SELECT theme, count(*) AS titles, sum(weight) / sum(sum(weight)) OVER () AS share FROM unnest(titles) GROUP BY theme
  )
  SELECT (SELECT array_agg(theme) FROM themes WHERE theme IS NOT NULL AND themes.titles > 1 AND share >= least_share
          HAVING count(*) > 1 AND sum(share) >= least_together),
         kinds, begun, least(_taste.decay(childrens - chance_titles, 1) + mature_share / enough_mature, 1)
  FROM rules, LATERAL (
    SELECT array_agg(kind) AS kinds, array_agg(story[1]) FILTER (WHERE story IS NOT NULL) AS begun,
           count(*) FILTER (WHERE min_age <= child_age) AS childrens,
           sum(weight * _taste.is_mature(min_age)::int) / sum(weight) FILTER (WHERE min_age IS NOT NULL) AS mature_share
    FROM unnest(titles)) own
$$;
