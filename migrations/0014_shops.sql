ALTER TABLE taste.sessions ADD kind text, ADD basket_id text;

CREATE TABLE taste.event_kinds (
  server_id int NOT NULL,
  kind text NOT NULL,
  weight float8 NOT NULL,
  consumes boolean NOT NULL DEFAULT false,
  PRIMARY KEY (server_id, kind),
  CONSTRAINT has_name CHECK (length(kind) BETWEEN 1 AND 100 OR taste._refuse(
    format('an event kind is named %L', left(kind, 120)), 'Use 1 to 100 characters.')),
  CONSTRAINT weight_is_modest CHECK (weight = 0 OR abs(weight) BETWEEN 1e-6 AND 10 OR taste._refuse(
    format('event kind %L has weight %s', kind, weight), 'Use a number from -10 to 10. A purchase weighs 1.'))
);

CREATE TABLE taste.boosts (
  server_id int NOT NULL,
  name text NOT NULL,
  filter jsonb NOT NULL,
  strength float8 NOT NULL DEFAULT 1,
  until timestamptz,
  PRIMARY KEY (server_id, name),
  CONSTRAINT strength_is_modest CHECK (strength = 0 OR abs(strength) BETWEEN 1e-6 AND 100 OR taste._refuse(
    format('boost %L has strength %s', name, strength), 'Use a number from -100 to 100. Start with 1 or -1.'))
);

-- It has no key, and one index, since an app writes a row for every title that it shows.
CREATE TABLE taste.impressions (
  server_id int NOT NULL,
  user_id text NOT NULL,
  item_id text NOT NULL,
  list text,
  variant text,
  rank int,
  shown_at timestamptz NOT NULL DEFAULT now(),
  CONSTRAINT shown_at_is_real CHECK (shown_at BETWEEN '1900-01-01Z' AND '2200-01-01Z' OR taste._refuse(
    format('an impression of item %L has shown_at %s', item_id, shown_at), 'Use a real date, or leave it out for now.'))
);
CREATE INDEX ON taste.impressions (server_id, user_id);
ALTER TABLE taste.impressions REPLICA IDENTITY FULL;

CREATE TABLE taste.server_templates (
  server_id int,
  language text,
  key text,
  template text NOT NULL,
  PRIMARY KEY (server_id, language, key)
);

-- On how many days the user came to have the title, less returns, and the first and last of those days.
ALTER TYPE taste._watched ADD ATTRIBUTE times_had int, ADD ATTRIBUTE first_had date, ADD ATTRIBUTE last_had date;

-- How each title is had again. The row with an empty item_id stands for the titles that have none.
CREATE TABLE taste._repeats (
  server_id int,
  fold int,
  item_id text,
  rate real NOT NULL,       -- the share of those who had it that had it again
  gap real,                 -- the usual days between two times
  regularity real NOT NULL, -- from 0, for any time at all, to 1, for clockwork
  PRIMARY KEY (item_id, server_id, fold)
);
CREATE INDEX ON taste._repeats (server_id, fold);

-- What is in the same basket as each title, strongest first.
CREATE TABLE taste._complements (
  server_id int,
  title_key int,
  item_ids text[] NOT NULL,
  weights real[] NOT NULL,
  PRIMARY KEY (server_id, title_key)
) WITH (toast_tuple_target = 8160);
