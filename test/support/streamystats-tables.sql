-- The columns of Streamystats that the adapter reads, and some that it does not.
CREATE TABLE servers (
  id serial PRIMARY KEY, name text NOT NULL, url text, sync_progress text, embedding_model text, embedding_dimensions int,
  excluded_user_ids text[] DEFAULT '{}', excluded_library_ids text[] DEFAULT '{}');
CREATE TABLE libraries (id text PRIMARY KEY, server_id int NOT NULL REFERENCES servers ON DELETE CASCADE, name text NOT NULL, type text NOT NULL);
CREATE TABLE users (
  id text PRIMARY KEY, server_id int NOT NULL REFERENCES servers ON DELETE CASCADE, name text NOT NULL, last_login_date timestamptz,
  is_administrator boolean NOT NULL DEFAULT false, is_disabled boolean NOT NULL DEFAULT false,
  enable_all_folders boolean NOT NULL DEFAULT true, enabled_folders text[] DEFAULT '{}');
CREATE TABLE items (
  id text PRIMARY KEY, server_id int NOT NULL REFERENCES servers ON DELETE CASCADE,
  library_id text NOT NULL REFERENCES libraries ON DELETE CASCADE, name text NOT NULL, type text NOT NULL,
  is_folder boolean NOT NULL DEFAULT false, series_id text, etag text, path text, raw_data jsonb, runtime_ticks bigint, production_year int,
  genres text[], tags text[], overview text, official_rating text, community_rating float8, provider_ids jsonb, embedding vector,
  processed boolean DEFAULT false, date_created timestamptz, created_at timestamp NOT NULL DEFAULT now(),
  updated_at timestamp NOT NULL DEFAULT now(), deleted_at timestamptz);
CREATE INDEX ON items (server_id, type);
CREATE INDEX ON items (series_id);
CREATE TABLE sessions (
  id text PRIMARY KEY, server_id int NOT NULL REFERENCES servers ON DELETE CASCADE, user_id text REFERENCES users ON DELETE SET NULL,
  item_id text REFERENCES items ON DELETE SET NULL, series_id text, client_name text, play_duration int, start_time timestamptz,
  end_time timestamptz, runtime_ticks bigint, percent_complete float8, completed boolean NOT NULL DEFAULT false,
  is_inferred boolean NOT NULL DEFAULT false, created_at timestamp NOT NULL DEFAULT now());
CREATE INDEX ON sessions (server_id, user_id);
CREATE INDEX ON sessions (item_id);
CREATE TABLE hidden_recommendations (
  id serial PRIMARY KEY, server_id int NOT NULL REFERENCES servers ON DELETE CASCADE, user_id text NOT NULL,
  item_id text NOT NULL REFERENCES items ON DELETE CASCADE, created_at timestamp NOT NULL DEFAULT now());
CREATE TABLE people (id text, server_id int REFERENCES servers ON DELETE CASCADE, name text NOT NULL, image_tag text, PRIMARY KEY (id, server_id));
CREATE TABLE item_people (
  id serial PRIMARY KEY, server_id int NOT NULL REFERENCES servers ON DELETE CASCADE, item_id text NOT NULL REFERENCES items ON DELETE CASCADE,
  person_id text NOT NULL, type text NOT NULL, role text, sort_order int);
CREATE INDEX ON item_people (item_id);
CREATE INDEX ON item_people (person_id, server_id);
