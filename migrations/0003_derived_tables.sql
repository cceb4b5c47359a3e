-- What refresh derives, and the marks that tell it what is stale. Writers only append, so they never wait for a refresh.

CREATE SEQUENCE taste._mark_ids;

CREATE TABLE taste._user_marks (
  server_id int NOT NULL,
  user_id text NOT NULL,
  mark_id bigint NOT NULL DEFAULT nextval('taste._mark_ids'),
  voids_profile boolean NOT NULL DEFAULT false
);
CREATE INDEX ON taste._user_marks (server_id, user_id);

CREATE TABLE taste._item_marks (
  server_id int NOT NULL,
  item_id text NOT NULL,
  mark_id bigint NOT NULL DEFAULT nextval('taste._mark_ids'),
  is_title boolean NOT NULL DEFAULT true,
  text_pending boolean NOT NULL DEFAULT false,
  vector_changed boolean NOT NULL DEFAULT false,
  vector_cleared boolean NOT NULL DEFAULT false,
  vector_replaced boolean NOT NULL DEFAULT false
);
CREATE INDEX ON taste._item_marks (server_id, text_pending);
CREATE INDEX ON taste._item_marks (server_id) WHERE vector_cleared OR vector_replaced;

-- The row that writers of vectors lock, so that two of them cannot bring different dimensions at once.
CREATE TABLE taste._dimensions (server_id int PRIMARY KEY, dimensions int NOT NULL);

-- Vectors overwritten by unrelated ones, and, once there are many, the ones that were left behind.
CREATE TABLE taste._suspect_vectors (
  server_id int,
  item_id text,
  outdated boolean NOT NULL,
  noticed_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (server_id, item_id)
);

-- Lexemes start with the server's id, so that one index serves every server apart.
CREATE TABLE taste._texts (
  server_id int,
  item_id text,
  kind text NOT NULL,
  name_length int NOT NULL,
  lexemes tsvector NOT NULL,
  PRIMARY KEY (server_id, item_id)
);
CREATE INDEX ON taste._texts USING gin (lexemes);

CREATE TABLE taste._names (
  server_id int NOT NULL,
  item_id text NOT NULL,
  spelling text COLLATE "C" NOT NULL,
  is_whole boolean NOT NULL
);
CREATE INDEX ON taste._names (server_id, item_id);
CREATE INDEX ON taste._names (server_id, spelling);
CREATE INDEX ON taste._names (server_id, reverse(spelling));

CREATE TABLE taste._vocabulary (
  server_id int,
  word text COLLATE "C",
  titles int NOT NULL,
  PRIMARY KEY (server_id, word)
);
CREATE INDEX ON taste._vocabulary (server_id, reverse(word)) WHERE word NOT LIKE '=%';

CREATE TABLE taste._text_vectors (
  server_id int,
  item_id text,
  kind text NOT NULL,
  embedding sparsevec NOT NULL,
  PRIMARY KEY (server_id, item_id)
);

CREATE TABLE taste._catalogues (
  server_id int PRIMARY KEY,
  builtin boolean NOT NULL DEFAULT true,
  generation int NOT NULL DEFAULT 0, -- counts changes of space
  edition int NOT NULL DEFAULT 0,    -- counts refreshes that found changed titles
  titles int NOT NULL DEFAULT 0,
  vectors int NOT NULL DEFAULT 0,
  learnt_titles int NOT NULL DEFAULT 0,
  changed_titles int NOT NULL DEFAULT 0,
  last_key int NOT NULL DEFAULT 0,
  shortlists boolean NOT NULL DEFAULT false,
  fresh_share real NOT NULL DEFAULT 0,
  kinds text[] NOT NULL DEFAULT '{}',
  kind_counts int[] NOT NULL DEFAULT '{}',
  common_stems text[] NOT NULL DEFAULT '{}',
  genre_names text[],
  era_counts int[],
  axes vector[],
  duals vector[],
  genre_axes vector[],
  cells halfvec[],
  sample_content halfvec[],
  sample_genre halfvec[],
  era_kernels vector[]
);
-- Floats do not compress, and trying costs time.
ALTER TABLE taste._catalogues
  ALTER axes SET STORAGE EXTERNAL, ALTER duals SET STORAGE EXTERNAL, ALTER cells SET STORAGE EXTERNAL,
  ALTER sample_content SET STORAGE EXTERNAL, ALTER sample_genre SET STORAGE EXTERNAL, ALTER era_kernels SET STORAGE EXTERNAL;

-- The narrow copy of the catalogue that the blend scans.
CREATE TABLE taste._titles (
  server_id int NOT NULL,
  title_key int NOT NULL,
  era int,
  cell int NOT NULL, -- 0: in none
  added_on date NOT NULL,
  listed boolean NOT NULL,
  kind text COLLATE "C" NOT NULL,
  item_id text NOT NULL,
  content halfvec,
  genre halfvec,
  franchise text,
  PRIMARY KEY (server_id, item_id),
  UNIQUE (server_id, title_key)
);
-- Otherwise a short vector is stored packed, and copied on every read.
ALTER TABLE taste._titles ALTER content SET STORAGE PLAIN, ALTER genre SET STORAGE PLAIN;
CREATE INDEX ON taste._titles (server_id, kind, cell);
CREATE INDEX ON taste._titles (server_id, franchise) WHERE franchise IS NOT NULL;

CREATE TABLE taste._viewers (
  server_id int,
  user_id text,
  config_hash bigint NOT NULL,
  last_active timestamptz NOT NULL,
  private boolean NOT NULL,
  list_due boolean NOT NULL,
  played text[] NOT NULL,
  refused text[] NOT NULL,
  history taste._watched[] NOT NULL,
  PRIMARY KEY (server_id, user_id)
);
ALTER TABLE taste._viewers ALTER played SET STORAGE EXTERNAL, ALTER history SET STORAGE EXTERNAL;
CREATE INDEX ON taste._viewers (server_id, user_id) WHERE list_due;

-- A profile is kept as two sums, so that passing days only rescale one of them.
CREATE TABLE taste._profiles (
  server_id int,
  user_id text,
  generation int,
  item_count int NOT NULL,
  has_positive boolean NOT NULL,
  calculated_at timestamptz NOT NULL,
  as_of date NOT NULL,
  valid_until date,
  fading vector,
  lasting vector,
  PRIMARY KEY (server_id, user_id)
);

-- Fold 0 is the crowd in use. Fitting and evaluation build others from earlier plays, and drop them before they commit.
CREATE SEQUENCE taste._folds AS int CYCLE;

CREATE TABLE taste._audiences (
  server_id int,
  fold int,
  item_id text,
  viewers int NOT NULL,
  log_heat float8 NOT NULL,
  last_played timestamptz NOT NULL,
  times timestamptz[] NOT NULL,
  PRIMARY KEY (server_id, fold, item_id)
);
CREATE INDEX ON taste._audiences (server_id, fold, viewers DESC, item_id);

CREATE TABLE taste._crowds (
  server_id int,
  fold int,
  viewers int NOT NULL,
  plays bigint NOT NULL,
  fitted jsonb,
  popular real[],
  trending real[],
  finish real[],
  favourites int[],
  PRIMARY KEY (server_id, fold)
);
ALTER TABLE taste._crowds
  ALTER popular SET STORAGE EXTERNAL, ALTER trending SET STORAGE EXTERNAL, ALTER finish SET STORAGE EXTERNAL;

CREATE TABLE taste._links (
  server_id int,
  fold int,
  title_key int,
  next_keys int[],
  next_weights real[],
  peer_keys int[],
  PRIMARY KEY (server_id, fold, title_key)
);

CREATE TABLE taste._peers (
  server_id int,
  fold int,
  peer_key int,
  user_id text NOT NULL,
  length real NOT NULL,
  title_keys int[] NOT NULL,
  shares real[] NOT NULL,
  PRIMARY KEY (server_id, fold, peer_key)
);
ALTER TABLE taste._peers ALTER title_keys SET STORAGE EXTERNAL, ALTER shares SET STORAGE EXTERNAL;

CREATE TABLE taste._lists (
  server_id int,
  user_id text,
  scope text,
  generation int NOT NULL,
  head taste._pick[] NOT NULL,
  tail_ids text[] NOT NULL,
  tail_scores real[] NOT NULL,
  ready taste.recommendation[] NOT NULL,
  ready_count int NOT NULL,
  edition int NOT NULL,
  excluded_libraries text[],
  PRIMARY KEY (server_id, user_id, scope)
);
ALTER TABLE taste._lists ALTER head SET STORAGE EXTERNAL, ALTER ready SET STORAGE EXTERNAL, ALTER tail_scores SET STORAGE EXTERNAL;

CREATE TABLE taste._refresh_state (
  server_id int PRIMARY KEY,
  config_hash bigint NOT NULL,
  excluded_libraries text[],
  relearn boolean NOT NULL DEFAULT true,
  tidied_on date,
  audience_due boolean NOT NULL DEFAULT true,
  crowd_due boolean NOT NULL DEFAULT true,
  changed_viewers int NOT NULL DEFAULT 0,
  changed_titles int NOT NULL DEFAULT 0,
  crowd_built_at timestamptz,
  fitted_at timestamptz,
  fitted_plays bigint NOT NULL DEFAULT 0
);

CREATE TABLE taste.runs (
  run_id bigint GENERATED ALWAYS AS IDENTITY,
  server_id int NOT NULL,
  rebuild boolean NOT NULL,
  started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  finished_at timestamptz,
  stage text,
  titles int NOT NULL DEFAULT 0,
  profiles int NOT NULL DEFAULT 0,
  lists int NOT NULL DEFAULT 0,
  seconds jsonb NOT NULL DEFAULT '{}',
  error text,
  error_code text,
  pid int NOT NULL DEFAULT pg_backend_pid(),
  last_mark bigint NOT NULL DEFAULT nextval('taste._mark_ids'),
  PRIMARY KEY (server_id, run_id)
);

-- A NULL cron means that an admin turned the job off. cron_database is where the installer found pg_cron.
CREATE TABLE taste._schedule (job text PRIMARY KEY, cron text, cron_database text, scheduled_in text);
INSERT INTO taste._schedule VALUES ('nightly', '17 3 * * *'), ('catch-up', '*/5 * * * *');

-- The adapters that a refresh lets catch up with their apps. Names, since pg_upgrade refuses regproc columns.
CREATE TABLE taste._adapters (name text PRIMARY KEY, step_function text NOT NULL, health_function text NOT NULL);
