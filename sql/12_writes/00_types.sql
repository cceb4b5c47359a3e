-- What one item's write makes stale.
CREATE TYPE _taste.item_change AS (
  server_id int,
  item_id text,
  is_title boolean,        -- before or after the write
  wants_vector boolean,
  brings_vector boolean,
  words_changed boolean,   -- those that a search finds it by
  is_minor boolean,        -- only columns that nothing but filters read
  history_changed boolean,
  ids_changed boolean,
  vector_changed boolean,
  vector_cleared boolean,
  vector_replaced boolean,
  had_vector boolean,
  dimensions int
);
