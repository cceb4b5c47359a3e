-- The scripts of this folder are one run of pg-taste import, in one transaction. This one makes the tables that the
-- command fills, and the others then run in order.
SET LOCAL jit = off;
SET LOCAL work_mem = '128MB';
SET LOCAL DateStyle = 'ISO';
SET LOCAL standard_conforming_strings = on;

CREATE TEMP TABLE import_options (server int, viewer text) ON COMMIT DROP;

-- `role` is what a row says: titles (this is a title), events (it was watched then), seen (it was watched, some time)
-- or likes. `stars` is the rating that stands for one star of five.
CREATE TEMP TABLE import_files (file int, format text, role text, stars float8, starts boolean, habits jsonb)
ON COMMIT DROP;

-- Every format's cells, under common names. `ref` is the file's own id for a title.
CREATE TEMP TABLE import_rows (
  file int, line int, user_id text, user_name text, ref text, item_id text, type text, name text, series text,
  episode text, year text, imdb text, tmdb text, tvdb text, genres text, people text, minutes text, moment text,
  logged text, seconds text, rating text, extra text, original text, season text, number text, episode_ids text,
  began text, series_key text
) ON COMMIT DROP;

CREATE TEMP TABLE import_report (place int, amount bigint, what text) ON COMMIT DROP;

-- The users' rows so far, with the stricter limits where a user has several.
CREATE TEMP TABLE import_limits (user_id text PRIMARY KEY, given taste.users) ON COMMIT DROP;

-- The rows that were skipped, or that were loaded without one of their values, and each file's number of rows.
CREATE TEMP TABLE import_skips (file text, line bigint, problem text, cure text, is_skipped boolean) ON COMMIT DROP;
CREATE TEMP TABLE import_sizes (file text, row_count bigint) ON COMMIT DROP;
