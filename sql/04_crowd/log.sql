-- The one layout of likings for learning, on a server and for a pack.

-- The most watched titles that a model learns. With crowd_max_plays, this bounds its memory.
CREATE OR REPLACE FUNCTION _taste.most_modelled_titles() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 30000;

-- The titles of one history that a model learns from, so that no viewer outweighs the rest.
CREATE OR REPLACE FUNCTION _taste.longest_history() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 2000;

-- The time by which a title has its place in a history. A backlog is all of one time, before the rest.
CREATE OR REPLACE FUNCTION _taste.order_time(last_played timestamptz, is_backlog boolean) RETURNS timestamptz
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN is_backlog THEN '-infinity' ELSE last_played END;

-- How recent a title is, from 1 for the latest. It falls to 1/e over `span` titles. Titles with equal times have no
-- order, so each gets the mean of the places that they take up together.
CREATE OR REPLACE FUNCTION _taste.recency(place int, tied int, span float8) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _taste.decay(place, 1 / span)
     * CASE WHEN tied > 1 THEN (1 - _taste.decay(tied, 1 / span)) / (1 - _taste.decay(1, 1 / span)) / tied ELSE 1 END;

-- A title's plays, with a few added, so that dividing by them does not blow up the chance ties of a rare title.
CREATE OR REPLACE FUNCTION _taste.smoothed(total real) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN total + 5::float8;

-- It takes the latest active viewers, up to crowd_max_plays.
CREATE OR REPLACE FUNCTION _taste.as_log(likings _taste.liking[], totals real[], config jsonb) RETURNS _taste.log
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN (
    WITH latest AS (
      SELECT * FROM unnest(likings) WHERE place <= _taste.longest_history() AND title <= _taste.most_modelled_titles()
      ORDER BY viewer, moment, place DESC LIMIT (config -> 'crowd_max_plays')::int
    ), in_order AS MATERIALIZED (
      SELECT viewer, title, share, count(*) OVER (PARTITION BY viewer, moment)::int AS tied FROM latest
    )
    SELECT (array_agg(title), array_agg(share), array_agg(tied),
            ARRAY(SELECT count(*)::int FROM in_order GROUP BY viewer ORDER BY viewer),
            totals[:_taste.most_modelled_titles()])::_taste.log
    FROM in_order);
END $$;
