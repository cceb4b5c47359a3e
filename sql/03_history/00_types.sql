-- What one source (plays, events or feedback) says of a user and an item. read_history merges these by work.
CREATE TYPE _taste.item_row AS (
  item_id text,
  first_at timestamptz,
  last_at timestamptz,
  is_backlog boolean,   -- all of its plays were ticked off in bulk
  seconds float8,       -- of the plays that give their length; NULL in a row that is not of plays
  timed_plays float8,   -- the plays that give their length
  marked_plays float8,  -- the plays that do not
  event_weight float8,
  purchase_days int,    -- the days with a purchase that was kept
  first_had timestamptz,
  last_had timestamptz,
  feedback text,
  stars float8
);
