-- Every table of pg_taste as the migrations leave it. This file is for reading, and "npm run schema" writes it.

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.boosts (
  server_id integer NOT NULL,
  name text NOT NULL,
  filter jsonb NOT NULL,
  strength double precision NOT NULL DEFAULT 1,
  until timestamp with time zone,
  CONSTRAINT boosts_pkey PRIMARY KEY (server_id, name),
  CONSTRAINT strength_is_modest CHECK (strength = 0::double precision OR abs(strength) >= 0.000001::double precision AND abs(strength) <= 100::double precision OR _taste.refuse(format('boost %L has strength %s'::text, name, strength), 'Use a number from -100 to 100, and 0 for any that is nearer to it than 0.000001. Start with 1 or -1.'::text))
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.curation (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  boost double precision NOT NULL DEFAULT 1,
  until timestamp with time zone,
  CONSTRAINT curation_pkey PRIMARY KEY (server_id, item_id),
  CONSTRAINT boosts_or_buries CHECK (boost <> 0::double precision AND abs(boost) <= '1000000'::numeric::double precision OR _taste.refuse(format('item %L has boost %s'::text, item_id, boost), 'Use a positive number to boost it or a negative one to bury it, up to a million.'::text))
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.event_kinds (
  server_id integer NOT NULL,
  kind text NOT NULL,
  weight double precision NOT NULL,
  consumes boolean NOT NULL DEFAULT false,
  CONSTRAINT event_kinds_pkey PRIMARY KEY (server_id, kind),
  CONSTRAINT has_name CHECK (length(kind) >= 1 AND length(kind) <= 100 OR _taste.refuse(format('an event kind is named %L'::text, "left"(kind, 120)), 'Use 1 to 100 characters.'::text)),
  CONSTRAINT weight_is_modest CHECK (weight = 0::double precision OR abs(weight) >= 0.000001::double precision AND abs(weight) <= 10::double precision OR _taste.refuse(format('event kind %L has weight %s'::text, kind, weight), 'Use a number from -10 to 10, and 0 for any that is nearer to it than 0.000001. A purchase weighs 1.'::text))
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.feedback (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  item_id text NOT NULL,
  kind text NOT NULL,
  created_at timestamp with time zone NOT NULL DEFAULT now(),
  stars double precision,
  CONSTRAINT feedback_pkey PRIMARY KEY (server_id, user_id, item_id),
  CONSTRAINT created_at_is_finite CHECK (isfinite(created_at) OR _taste.refuse(format('feedback on item %L has created_at %s'::text, item_id, created_at), 'Use a real date, or leave it out for now.'::text)),
  CONSTRAINT ids_are_short CHECK (GREATEST(octet_length(user_id), octet_length(item_id)) <= 800 OR _taste.refuse(format('feedback of user %L has an id of over 800 bytes'::text, "left"(user_id, 40)), 'Use a shorter id, or its hash.'::text)) NOT VALID,
  CONSTRAINT known_kind CHECK ((kind = ANY (ARRAY['hide'::text, 'dislike'::text, 'like'::text, 'ignore'::text, 'rating'::text])) OR _taste.refuse(format('unknown feedback kind %L'::text, kind), 'Use hide, dislike, like, ignore or rating.'::text)),
  CONSTRAINT rating_has_stars CHECK ((kind <> 'rating'::text OR stars IS NOT NULL) AND COALESCE(stars, 0::double precision) >= 0::double precision AND COALESCE(stars, 0::double precision) <= 5::double precision OR _taste.refuse(format('the %s of item %L has stars %s'::text, kind, item_id, COALESCE(stars::text, 'NULL'::text)), 'Give a rating 0 to 5 stars.'::text))
);
CREATE INDEX feedback_on_item ON taste.feedback USING btree (server_id, item_id);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.impressions (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  item_id text NOT NULL,
  list text,
  variant text,
  rank integer,
  shown_at timestamp with time zone NOT NULL DEFAULT now(),
  CONSTRAINT shown_at_is_real CHECK (shown_at >= '1900-01-01 00:00:00+00'::timestamp with time zone AND shown_at <= '2200-01-01 00:00:00+00'::timestamp with time zone OR _taste.refuse(format('an impression of item %L has shown_at %s'::text, item_id, shown_at), 'Use a real date, or leave it out for now.'::text))
);
CREATE INDEX impressions_server_id_user_id_idx ON taste.impressions USING btree (server_id, user_id);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.items (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  type text NOT NULL,
  name text NOT NULL,
  series_id text,
  library_id text,
  runtime_seconds integer,
  production_year integer,
  genres text[] DEFAULT '{}'::text[],
  tags text[] DEFAULT '{}'::text[],
  people text[] DEFAULT '{}'::text[],
  overview text,
  official_rating text,
  community_rating double precision,
  provider_ids jsonb,
  added_at timestamp with time zone NOT NULL DEFAULT now(),
  deleted_at timestamp with time zone,
  metadata jsonb,
  embedding vector,
  owned boolean NOT NULL DEFAULT true,
  season_number integer,
  episode_number integer,
  variant_of text,
  collection text,
  part double precision,
  CONSTRAINT items_pkey PRIMARY KEY (server_id, item_id),
  CONSTRAINT added_at_is_finite CHECK (isfinite(added_at) OR _taste.refuse(format('item %L has added_at %s'::text, item_id, added_at), 'Use a real date, or leave it out for now.'::text)),
  CONSTRAINT embedding_fits CHECK (COALESCE(vector_dims(embedding), 0) <= 4096 OR _taste.refuse(format('item %L has a vector of %s dimensions'::text, item_id, vector_dims(embedding)), 'Ask the model for 4096 dimensions or fewer.'::text)),
  CONSTRAINT groups_are_short CHECK (GREATEST(octet_length(variant_of), octet_length(collection), 0) <= 800 OR _taste.refuse(format('item %L has a variant_of or collection of over 800 bytes'::text, "left"(item_id, 40)), 'Use a shorter name, or its hash.'::text)),
  CONSTRAINT has_id CHECK (item_id <> ''::text OR _taste.refuse(format('item %L has an empty item_id'::text, name), 'Give every item an id.'::text)),
  CONSTRAINT has_type CHECK ((_taste.kind(type) <> ALL (ARRAY[''::text, 'all'::text])) OR _taste.refuse(format('item %L has the type %L'::text, item_id, type), 'Name a type, such as Movie, Series or Episode.'::text)),
  CONSTRAINT ids_are_short CHECK (GREATEST(octet_length(item_id), octet_length(series_id), octet_length(library_id)) <= 800 AND COALESCE(octet_length(official_rating), 0) <= 100 OR _taste.refuse(format('item %L has an id of over 800 bytes, or a rating of over 100'::text, "left"(item_id, 40)), 'Use a shorter id, or its hash.'::text)) NOT VALID,
  CONSTRAINT lists_are_flat CHECK (GREATEST(array_ndims(genres), array_ndims(tags), array_ndims(people), 1) = 1 OR _taste.refuse(format('item %L has a nested array among genres %s, tags %s and people %s'::text, item_id, genres, tags, people), 'Use flat arrays, such as {Drama,Crime}.'::text)),
  CONSTRAINT not_its_own_series CHECK (series_id IS DISTINCT FROM item_id OR _taste.refuse(format('item %L is its own series'::text, item_id), 'Set series_id to the id of the series, or to NULL.'::text)),
  CONSTRAINT numbers_not_negative CHECK (LEAST(season_number, episode_number, 0) = 0 OR _taste.refuse(format('item %L has season_number %s and episode_number %s'::text, item_id, season_number, episode_number), 'Use 0 or more, or NULL if it is unknown. Season 0 holds specials.'::text)),
  CONSTRAINT part_is_a_number CHECK (abs(COALESCE(part, 0::double precision)) <= '1000000000'::numeric::double precision OR _taste.refuse(format('item %L has part %s'::text, item_id, part), 'Use a number such as 1 or 2.5, or NULL if it is unknown.'::text)),
  CONSTRAINT provider_ids_is_an_object CHECK ((COALESCE(jsonb_typeof(provider_ids), 'null'::text) = ANY (ARRAY['object'::text, 'null'::text])) OR _taste.refuse(format('item %L has provider_ids %s'::text, item_id, provider_ids), 'Use an object, such as {"Tmdb": "603"}.'::text)),
  CONSTRAINT rating_is_a_number CHECK (abs(COALESCE(community_rating, 0::double precision)) < 'Infinity'::double precision OR _taste.refuse(format('item %L has community_rating %s'::text, item_id, community_rating), 'Use a finite number, or NULL.'::text)),
  CONSTRAINT runtime_not_negative CHECK (COALESCE(runtime_seconds, 0) >= 0 OR _taste.refuse(format('item %L has runtime_seconds %s'::text, item_id, runtime_seconds), 'Use 0 or more, or NULL if it is unknown.'::text))
);
CREATE INDEX items_by_dimensions ON taste.items USING btree (server_id, vector_dims(embedding)) WHERE embedding IS NOT NULL;
CREATE INDEX items_by_label ON taste.items USING gin (genres, tags, people) WITH (gin_pending_list_limit='256') WHERE _taste.is_title(type);
CREATE INDEX items_by_metadata ON taste.items USING gin (metadata jsonb_path_ops) WITH (gin_pending_list_limit='256') WHERE _taste.is_title(type) AND metadata IS NOT NULL;
CREATE INDEX items_by_year ON taste.items USING btree (server_id, (production_year::double precision)) WHERE _taste.is_title(type);
CREATE INDEX items_in_collections ON taste.items USING btree (server_id) WHERE collection <> ''::text;
CREATE INDEX items_newest ON taste.items USING btree (server_id, added_at DESC, item_id) INCLUDE (type, library_id, runtime_seconds, production_year, official_rating, community_rating) WHERE _taste.is_title(type);
CREATE INDEX items_of_product ON taste.items USING btree (server_id, variant_of) WHERE variant_of <> ''::text;
CREATE INDEX items_of_series ON taste.items USING btree (server_id, series_id) WHERE series_id IS NOT NULL;

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.ratings (
  rating text NOT NULL,
  min_age integer NOT NULL,
  CONSTRAINT ratings_pkey PRIMARY KEY (rating),
  CONSTRAINT age_is_plausible CHECK (min_age >= 0 AND min_age <= 99 OR _taste.refuse(format('rating %L has min_age %s'::text, rating, min_age), 'Use an age from 0 to 99.'::text))
);
CREATE UNIQUE INDEX ratings_by_key ON taste.ratings USING btree (_taste.rating_key(rating));

-- Derived: left out of the extension’s dumps.
CREATE TABLE taste.runs (
  run_id bigint NOT NULL GENERATED ALWAYS AS IDENTITY,
  server_id integer NOT NULL,
  rebuild boolean NOT NULL,
  started_at timestamp with time zone NOT NULL DEFAULT clock_timestamp(),
  finished_at timestamp with time zone,
  stage text,
  titles integer NOT NULL DEFAULT 0,
  profiles integer NOT NULL DEFAULT 0,
  lists integer NOT NULL DEFAULT 0,
  seconds jsonb NOT NULL DEFAULT '{}'::jsonb,
  error text,
  error_code text,
  pid integer NOT NULL DEFAULT pg_backend_pid(),
  last_mark bigint NOT NULL DEFAULT nextval('_taste.mark_ids'::regclass),
  CONSTRAINT runs_pkey PRIMARY KEY (server_id, run_id)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.server_templates (
  server_id integer NOT NULL,
  language text NOT NULL,
  key text NOT NULL,
  template text NOT NULL,
  CONSTRAINT server_templates_pkey PRIMARY KEY (server_id, language, key)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.servers (
  server_id integer NOT NULL,
  name text,
  embedding_model text,
  excluded_libraries text[] DEFAULT '{}'::text[],
  CONSTRAINT servers_pkey PRIMARY KEY (server_id)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.sessions (
  server_id integer NOT NULL,
  session_id text NOT NULL DEFAULT gen_random_uuid(),
  user_id text,
  item_id text NOT NULL,
  played_seconds integer,
  ended_at timestamp with time zone NOT NULL DEFAULT now(),
  kind text,
  basket_id text,
  quantity double precision DEFAULT 1,
  CONSTRAINT sessions_pkey PRIMARY KEY (server_id, session_id),
  CONSTRAINT is_usable CHECK (_taste.is_usable_session(session_id, user_id, item_id, basket_id, played_seconds, ended_at, quantity)) NOT VALID
);
CREATE INDEX sessions_of_item ON taste.sessions USING btree (server_id, item_id);
CREATE INDEX sessions_of_user ON taste.sessions USING btree (server_id, user_id);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.synonyms (
  word text NOT NULL,
  genre text NOT NULL,
  CONSTRAINT synonyms_pkey PRIMARY KEY (word, genre)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.templates (
  language text NOT NULL,
  key text NOT NULL,
  template text NOT NULL,
  model_written boolean NOT NULL DEFAULT false,
  CONSTRAINT templates_pkey PRIMARY KEY (language, key, model_written)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE taste.users (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  name text,
  libraries text[],
  max_rating text,
  blocked_tags text[] DEFAULT '{}'::text[],
  method text,
  private boolean DEFAULT false,
  language text,
  CONSTRAINT users_pkey PRIMARY KEY (server_id, user_id),
  CONSTRAINT has_id CHECK (user_id <> ''::text OR _taste.refuse(format('user %L has an empty user_id'::text, name), 'Give every user an id.'::text)),
  CONSTRAINT ids_are_short CHECK (octet_length(user_id) <= 800 OR _taste.refuse(format('user %L has an id of over 800 bytes'::text, "left"(user_id, 40)), 'Use a shorter id, or its hash.'::text)) NOT VALID
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE taste._migrations (
  id integer NOT NULL DEFAULT nextval('taste._migrations_id_seq'::regclass),
  name character varying(255) NOT NULL,
  run_on timestamp without time zone NOT NULL,
  CONSTRAINT _migrations_pkey PRIMARY KEY (id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.addon_steps (
  name text NOT NULL,
  start text,
  step text,
  advice text,
  user_row text,
  tidy text,
  finish text,
  erase text,
  health text,
  CONSTRAINT addon_steps_pkey PRIMARY KEY (name)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.age_ratings (
  key text NOT NULL,
  system text NOT NULL,
  title_age integer NOT NULL,
  limit_age integer NOT NULL,
  CONSTRAINT age_ratings_pkey PRIMARY KEY (key)
);
CREATE INDEX age_ratings_limit_age_idx ON _taste.age_ratings USING btree (limit_age) WHERE limit_age < title_age;

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.audiences (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  item_id text NOT NULL,
  viewers integer NOT NULL,
  log_heat double precision NOT NULL,
  times timestamp with time zone[] NOT NULL,
  quorum_since timestamp with time zone,
  CONSTRAINT audiences_pkey PRIMARY KEY (server_id, fold, item_id)
);
CREATE INDEX audiences_server_id_fold_quorum_since_idx ON _taste.audiences USING btree (server_id, fold, quorum_since);
CREATE INDEX audiences_server_id_fold_viewers_item_id_idx ON _taste.audiences USING btree (server_id, fold, viewers DESC, item_id);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.blocks (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  signal text NOT NULL,
  start integer NOT NULL,
  width integer NOT NULL,
  scale real NOT NULL DEFAULT 0,
  CONSTRAINT blocks_pkey PRIMARY KEY (server_id, fold, signal)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.borrowers (
  server_id integer NOT NULL,
  pack_id integer NOT NULL,
  CONSTRAINT borrowers_pkey PRIMARY KEY (server_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.catalogues (
  server_id integer NOT NULL,
  builtin boolean NOT NULL DEFAULT true,
  generation integer NOT NULL DEFAULT 0,
  edition integer NOT NULL DEFAULT 0,
  titles integer NOT NULL DEFAULT 0,
  vectors integer NOT NULL DEFAULT 0,
  learnt_titles integer NOT NULL DEFAULT 0,
  changed_titles integer NOT NULL DEFAULT 0,
  last_key integer NOT NULL DEFAULT 0,
  fresh_share real NOT NULL DEFAULT 0,
  kinds text[] NOT NULL DEFAULT '{}'::text[],
  axes vector[],
  centre vector,
  cosine_spread real,
  keeps_text_vectors boolean NOT NULL DEFAULT false,
  duals halfvec[],
  mean_cosine real,
  genre_places jsonb,
  genre_rarities real[],
  mean_genres halfvec,
  shared_words integer NOT NULL DEFAULT 0,
  CONSTRAINT catalogues_pkey PRIMARY KEY (server_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.cell_vectors (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  cell integer NOT NULL,
  width integer NOT NULL,
  pack_gap real NOT NULL,
  kind text NOT NULL,
  title_keys integer[] NOT NULL,
  item_ids text[] NOT NULL,
  vectors halfvec[] NOT NULL
);
CREATE INDEX cell_vectors_server_id_fold_width_cell_idx ON _taste.cell_vectors USING btree (server_id, fold, width, cell);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.cells (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  cell integer NOT NULL,
  titles integer NOT NULL,
  centre halfvec NOT NULL,
  kind text NOT NULL,
  CONSTRAINT cells_pkey PRIMARY KEY (server_id, fold, kind, cell)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.changes (
  server_id integer NOT NULL,
  change_id bigint NOT NULL GENERATED ALWAYS AS IDENTITY,
  xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
  horizon xid8 NOT NULL DEFAULT pg_snapshot_xmin(pg_current_snapshot()),
  changed_at timestamp with time zone NOT NULL DEFAULT now(),
  kind text NOT NULL,
  id text NOT NULL,
  CONSTRAINT changes_pkey PRIMARY KEY (server_id, xid, change_id)
);
CREATE INDEX changes_server_id_kind_id_idx ON _taste.changes USING btree (server_id, kind, id);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.complements (
  server_id integer NOT NULL,
  title_key integer NOT NULL,
  item_ids text[] NOT NULL,
  weights real[] NOT NULL,
  is_everywhere boolean NOT NULL DEFAULT false,
  CONSTRAINT complements_pkey PRIMARY KEY (server_id, title_key)
);
CREATE INDEX complements_server_id_idx ON _taste.complements USING btree (server_id) WHERE is_everywhere;

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.copies (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  work text NOT NULL,
  added_at timestamp with time zone,
  CONSTRAINT copies_pkey PRIMARY KEY (server_id, item_id)
);
CREATE INDEX copies_work_server_id_added_at_idx ON _taste.copies USING btree (work, server_id, added_at);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.crowd_titles (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  title_key integer NOT NULL,
  popular real NOT NULL,
  trending real NOT NULL,
  together_on date,
  cue halfvec,
  target halfvec,
  CONSTRAINT crowd_titles_pkey PRIMARY KEY (server_id, fold, title_key)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.declared_tables (
  name text NOT NULL,
  kind text NOT NULL,
  CONSTRAINT declared_tables_pkey PRIMARY KEY (name),
  CONSTRAINT declared_tables_kind_check CHECK (kind = ANY (ARRAY['stored'::text, 'local'::text, 'derived'::text]))
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.dimensions (
  server_id integer NOT NULL,
  dimensions integer NOT NULL,
  CONSTRAINT dimensions_pkey PRIMARY KEY (server_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.embedding_queue (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  ticket uuid NOT NULL DEFAULT gen_random_uuid(),
  available_at timestamp with time zone DEFAULT now(),
  attempts integer NOT NULL DEFAULT 0,
  error text,
  CONSTRAINT embedding_queue_pkey PRIMARY KEY (server_id, item_id)
);
CREATE INDEX embedding_queue_server_id_available_at_idx ON _taste.embedding_queue USING btree (server_id, available_at);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.feed_state (
  server_id integer NOT NULL,
  epoch text NOT NULL,
  compacted_before xid8,
  pruned_through xid8,
  CONSTRAINT feed_state_pkey PRIMARY KEY (server_id)
);

-- Stored: dumped with the extension, and never moved.
CREATE TABLE _taste.follow_gaps (
  follow_id integer NOT NULL,
  ids text[],
  error text,
  is_batch boolean NOT NULL DEFAULT false,
  retries integer NOT NULL DEFAULT 0,
  awaits text[]
);

-- Stored: dumped with the extension, and never moved.
CREATE TABLE _taste.follow_remains (
  target text NOT NULL,
  server_id integer NOT NULL,
  id text NOT NULL,
  item text NOT NULL,
  user_id text,
  own jsonb NOT NULL,
  deleted_at timestamp with time zone NOT NULL DEFAULT now()
);
CREATE INDEX follow_remains_id_target_idx ON _taste.follow_remains USING btree (id, target);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.follow_scans (
  follow_id integer NOT NULL,
  watched text
);

-- Stored: dumped with the extension, and never moved.
CREATE TABLE _taste.follow_skips (
  follow_id integer NOT NULL,
  id text NOT NULL,
  error text NOT NULL,
  misfit_server integer,
  user_id text
);
CREATE INDEX follow_skips_follow_id_id_idx ON _taste.follow_skips USING btree (follow_id, id);

-- Stored: dumped with the extension, and never moved.
CREATE TABLE _taste.followed (
  follow_id integer NOT NULL,
  server_id integer NOT NULL,
  id text NOT NULL,
  item text NOT NULL,
  state text,
  is_owner boolean NOT NULL DEFAULT true,
  CONSTRAINT followed_pkey PRIMARY KEY (follow_id, id, server_id, item)
);

-- Stored: dumped with the extension, and never moved.
CREATE TABLE _taste.follows (
  follow_id integer NOT NULL GENERATED ALWAYS AS IDENTITY,
  name text NOT NULL,
  target text NOT NULL,
  is_active boolean NOT NULL DEFAULT false,
  query text,
  declared_by text,
  columns text[],
  keep text[],
  watched text[],
  reads jsonb,
  repaired_at timestamp with time zone,
  repaired_ids integer,
  suffix text,
  watch_ids text[],
  is_generated boolean NOT NULL DEFAULT false,
  CONSTRAINT follows_name_key UNIQUE (name),
  CONSTRAINT follows_pkey PRIMARY KEY (follow_id)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.forgotten (
  server_id integer NOT NULL,
  user_hash bytea NOT NULL,
  forgotten_at timestamp with time zone NOT NULL DEFAULT now(),
  ahead timestamp with time zone[],
  CONSTRAINT forgotten_pkey PRIMARY KEY (server_id, user_hash)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.hits (
  server_id integer NOT NULL,
  week date NOT NULL,
  plays integer NOT NULL,
  hits integer NOT NULL,
  popular_hits integer NOT NULL,
  CONSTRAINT hits_pkey PRIMARY KEY (server_id, week)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.item_marks (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  mark_id bigint NOT NULL DEFAULT nextval('_taste.mark_ids'::regclass),
  is_title boolean NOT NULL DEFAULT true,
  text_pending boolean NOT NULL DEFAULT false,
  vector_changed boolean NOT NULL DEFAULT false,
  vector_cleared boolean NOT NULL DEFAULT false,
  vector_replaced boolean NOT NULL DEFAULT false,
  wants_vector boolean NOT NULL DEFAULT false,
  brings_vector boolean NOT NULL DEFAULT false,
  is_minor boolean NOT NULL DEFAULT false
);
CREATE INDEX item_marks_server_id_idx ON _taste.item_marks USING btree (server_id) WHERE vector_cleared OR vector_replaced;
CREATE INDEX item_marks_server_id_text_pending_idx ON _taste.item_marks USING btree (server_id, text_pending);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.item_vectors (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  cell integer NOT NULL,
  title_key integer NOT NULL,
  pack_gap real NOT NULL,
  listed boolean NOT NULL,
  is_predicted boolean NOT NULL,
  stands_alone boolean NOT NULL,
  together_on date,
  theme integer,
  part integer,
  pack_number integer,
  min_age integer,
  kind text NOT NULL,
  item_id text NOT NULL,
  story integer[],
  traits integer[],
  trait_weights real[],
  genres halfvec,
  cue halfvec NOT NULL,
  vector halfvec NOT NULL,
  content halfvec,
  audience halfvec,
  trait_vector sparsevec,
  companion_keys integer[],
  CONSTRAINT item_vectors_pkey PRIMARY KEY (item_id, server_id, fold)
);
CREATE INDEX item_vectors_in_stories ON _taste.item_vectors USING btree (server_id, fold) WHERE story IS NOT NULL;
CREATE INDEX item_vectors_server_id_fold_idx ON _taste.item_vectors USING btree (server_id, fold);
CREATE INDEX item_vectors_title_key_server_id_fold_idx ON _taste.item_vectors USING btree (title_key, server_id, fold);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.links (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  title_key integer NOT NULL,
  linked_keys integer[],
  weights real[],
  companion_keys integer[],
  companion_weights real[],
  CONSTRAINT links_pkey PRIMARY KEY (server_id, fold, title_key)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.lists (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  kind text NOT NULL,
  version bigint NOT NULL,
  edition integer NOT NULL,
  first_rows taste.recommendation[] NOT NULL,
  item_ids text[] NOT NULL,
  scores double precision[] NOT NULL,
  sources text[] NOT NULL,
  is_one_pass boolean NOT NULL,
  CONSTRAINT lists_pkey PRIMARY KEY (server_id, user_id, kind)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.meanings (
  phrase text NOT NULL,
  counts_as text[] NOT NULL,
  covers text[] NOT NULL,
  wanted tsquery,
  is_filler boolean NOT NULL,
  CONSTRAINT meanings_pkey PRIMARY KEY (phrase)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.merged_users (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  merged_at timestamp with time zone NOT NULL,
  into_user_id text NOT NULL,
  CONSTRAINT merged_users_pkey PRIMARY KEY (user_id, server_id, merged_at)
);
CREATE INDEX merged_users_into_user_id_idx ON _taste.merged_users USING btree (into_user_id);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.models (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  version uuid NOT NULL DEFAULT gen_random_uuid(),
  viewers integer NOT NULL,
  fitted jsonb,
  centroids halfvec[],
  regression vector[],
  width integer,
  centre vector,
  CONSTRAINT models_pkey PRIMARY KEY (server_id, fold)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.names (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  spelling text NOT NULL,
  is_whole boolean NOT NULL
);
CREATE INDEX names_server_id_item_id_idx ON _taste.names USING btree (server_id, item_id);
CREATE INDEX names_server_id_reverse_idx ON _taste.names USING btree (server_id, reverse(spelling));
CREATE INDEX names_server_id_spelling_idx ON _taste.names USING btree (server_id, spelling);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.overrides (
  server_id integer,
  settings jsonb NOT NULL,
  CONSTRAINT overrides_server_id_key UNIQUE NULLS NOT DISTINCT (server_id)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.pack_titles (
  pack_id integer NOT NULL,
  number integer NOT NULL,
  viewers integer NOT NULL,
  year integer,
  cue halfvec NOT NULL,
  target halfvec NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  name_key text,
  keys text[] NOT NULL,
  CONSTRAINT pack_titles_pkey PRIMARY KEY (pack_id, number)
);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.packs (
  pack_id integer NOT NULL GENERATED ALWAYS AS IDENTITY,
  name text NOT NULL,
  is_current boolean NOT NULL,
  viewers integer NOT NULL,
  titles integer NOT NULL,
  credit text,
  fingerprint text NOT NULL,
  is_learned boolean NOT NULL,
  server_ids integer[],
  keep_current boolean NOT NULL,
  made_at timestamp with time zone NOT NULL DEFAULT now(),
  CONSTRAINT packs_pkey PRIMARY KEY (pack_id)
);
CREATE UNIQUE INDEX packs_name_idx ON _taste.packs USING btree (name) WHERE is_current;

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.profiles (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  generation integer,
  item_count integer NOT NULL,
  has_positive boolean NOT NULL,
  calculated_at timestamp with time zone NOT NULL,
  as_of date NOT NULL,
  valid_until date,
  fading vector,
  lasting vector,
  CONSTRAINT profiles_pkey PRIMARY KEY (server_id, user_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.refresh_state (
  server_id integer NOT NULL,
  config_hash bigint NOT NULL,
  relearn boolean NOT NULL DEFAULT true,
  tidied_on date,
  audience_due boolean NOT NULL DEFAULT true,
  crowd_due boolean NOT NULL DEFAULT true,
  changed_viewers integer NOT NULL DEFAULT 0,
  changed_titles integer NOT NULL DEFAULT 0,
  crowd_built_at timestamp with time zone,
  fitted_at timestamp with time zone,
  fitted_plays bigint NOT NULL DEFAULT 0,
  stemming text,
  changed_plays bigint NOT NULL DEFAULT 0,
  listed_version bigint,
  CONSTRAINT refresh_state_pkey PRIMARY KEY (server_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.repeats (
  server_id integer NOT NULL,
  fold integer NOT NULL,
  title_key integer NOT NULL,
  is_repeated boolean,
  appeal real NOT NULL,
  gap real,
  regularity real NOT NULL,
  CONSTRAINT repeats_pkey PRIMARY KEY (title_key, server_id, fold)
);
CREATE INDEX repeats_server_id_fold_idx ON _taste.repeats USING btree (server_id, fold);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.schedule (
  job text NOT NULL,
  cron text,
  cron_database text,
  scheduled_in text,
  scheduled_by text,
  CONSTRAINT schedule_pkey PRIMARY KEY (job)
);

-- Stored: dumped with the extension, and never moved.
CREATE TABLE _taste.stale_limits (
  user_id text NOT NULL,
  source integer NOT NULL,
  is_rewritten boolean NOT NULL DEFAULT false
);
CREATE INDEX stale_limits_user_id_idx ON _taste.stale_limits USING btree (user_id);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.stamps (
  stamp bigint NOT NULL DEFAULT uuid_hash_extended(gen_random_uuid(), 0::bigint),
  server_id integer,
  voids_derived boolean NOT NULL,
  CONSTRAINT stamps_pkey PRIMARY KEY (stamp)
);
CREATE INDEX stamps_server_id_idx ON _taste.stamps USING btree (server_id);

-- Stored: dumped with the extension, and moved with its server.
CREATE TABLE _taste.suspect_vectors (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  outdated boolean NOT NULL,
  noticed_at timestamp with time zone NOT NULL DEFAULT now(),
  model text,
  CONSTRAINT suspect_vectors_pkey PRIMARY KEY (server_id, item_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.text_vectors (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  kind text NOT NULL,
  embedding sparsevec NOT NULL,
  CONSTRAINT text_vectors_pkey PRIMARY KEY (server_id, item_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.texts (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  kind text NOT NULL,
  name_length integer NOT NULL,
  lexemes tsvector NOT NULL,
  indexed boolean NOT NULL DEFAULT false,
  source_hash uuid,
  CONSTRAINT texts_pkey PRIMARY KEY (server_id, item_id)
);
CREATE INDEX texts_lexemes_idx ON _taste.texts USING gin (lexemes) WHERE indexed;
CREATE INDEX texts_server_id_idx ON _taste.texts USING btree (server_id) WHERE NOT indexed;
CREATE INDEX texts_source_hash_idx ON _taste.texts USING btree (source_hash);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.titles (
  server_id integer NOT NULL,
  title_key integer NOT NULL,
  own_key integer NOT NULL,
  year integer,
  theme integer,
  added_on date NOT NULL,
  listed boolean NOT NULL,
  kind text NOT NULL,
  item_id text NOT NULL,
  content halfvec,
  genres halfvec,
  era halfvec,
  labels integer[],
  traits integer[],
  trait_weights real[],
  trait_vector sparsevec,
  stem text,
  collections text[],
  story integer[],
  part integer,
  pack_number integer,
  CONSTRAINT titles_pkey PRIMARY KEY (server_id, item_id)
);
CREATE INDEX titles_server_id_pack_number_idx ON _taste.titles USING btree (server_id, pack_number) WHERE pack_number IS NOT NULL;
CREATE INDEX titles_title_key_server_id_idx ON _taste.titles USING btree (title_key, server_id);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.traits (
  server_id integer NOT NULL,
  trait integer NOT NULL,
  titles integer NOT NULL,
  title_keys integer[] NOT NULL,
  weights real[] NOT NULL,
  CONSTRAINT traits_pkey PRIMARY KEY (trait, server_id)
);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.user_marks (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  mark_id bigint NOT NULL DEFAULT nextval('_taste.mark_ids'::regclass),
  voids_profile boolean NOT NULL DEFAULT false,
  played_items text[]
);
CREATE INDEX user_marks_server_id_user_id_idx ON _taste.user_marks USING btree (server_id, user_id);

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.viewers (
  server_id integer NOT NULL,
  user_id text NOT NULL,
  config_hash bigint NOT NULL,
  last_active timestamp with time zone NOT NULL,
  private boolean NOT NULL,
  list_due boolean NOT NULL,
  history _taste.watched[] NOT NULL,
  plays integer NOT NULL DEFAULT 0,
  awaits_items boolean NOT NULL DEFAULT false,
  listed_at timestamp with time zone,
  CONSTRAINT viewers_pkey PRIMARY KEY (server_id, user_id)
);
CREATE INDEX viewers_server_id_user_id_idx ON _taste.viewers USING btree (server_id, user_id) WHERE list_due;

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.vocabulary (
  server_id integer NOT NULL,
  word text NOT NULL,
  titles integer NOT NULL,
  CONSTRAINT vocabulary_pkey PRIMARY KEY (server_id, word)
);
CREATE INDEX vocabulary_server_id_reverse_idx ON _taste.vocabulary USING btree (server_id, reverse(word)) WHERE word !~~ '0x0%'::text;

-- Derived: left out of the extension’s dumps.
CREATE TABLE _taste.work_keys (
  server_id integer NOT NULL,
  item_id text NOT NULL,
  key text NOT NULL
);
CREATE INDEX work_keys_item_id_server_id_idx ON _taste.work_keys USING btree (item_id, server_id);
CREATE INDEX work_keys_key_server_id_idx ON _taste.work_keys USING btree (key, server_id);
