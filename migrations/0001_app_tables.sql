-- The tables that apps and admins write. The few functions here are the ones that constraints and indexes depend on.

CREATE FUNCTION taste._refuse(message text, hint text) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  -- A bare CHECK cannot name the value or the cure.
  RAISE check_violation USING MESSAGE = message, HINT = hint;
END $$;

CREATE FUNCTION taste._kind(type text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
-- The usual spellings come first, since lower() costs more than reading the row.
RETURN CASE type WHEN 'Episode' THEN 'episode' WHEN 'Movie' THEN 'movie' WHEN 'Series' THEN 'series'
                 ELSE lower(btrim(type, E' \t\r\n\u00a0')) END;

CREATE FUNCTION taste._is_title(type text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN taste._kind(type) NOT IN ('episode', 'season');

CREATE FUNCTION taste._rating_key(rating text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN upper(translate(rating, E' \t\r\n\u00a0-_/:.', ''));

-- What copies of one film or series share. NULL where no provider names it.
CREATE FUNCTION taste._work(type text, provider_ids jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(
    'tmdb:' || nullif(nullif(btrim(coalesce(provider_ids ->> 'Tmdb', provider_ids ->> 'tmdb', provider_ids ->> 'TMDB', provider_ids ->> 'TMDb')), ''), '0'),
    'imdb:' || nullif(btrim(coalesce(provider_ids ->> 'Imdb', provider_ids ->> 'imdb', provider_ids ->> 'IMDB', provider_ids ->> 'IMDb')), ''),
    'tvdb:' || nullif(nullif(btrim(coalesce(provider_ids ->> 'Tvdb', provider_ids ->> 'tvdb', provider_ids ->> 'TVDB', provider_ids ->> 'TVDb')), ''), '0')
  ) || ':' || taste._kind(type);

-- Triggers keep server_id valid once per statement: a foreign key would check every row of a COPY.
CREATE TABLE taste.servers (
  server_id int PRIMARY KEY,
  name text,
  embedding_model text,
  excluded_libraries text[] DEFAULT '{}'
);

CREATE TABLE taste.items (
  server_id int NOT NULL,
  item_id text NOT NULL,
  type text NOT NULL,
  name text NOT NULL,
  series_id text,
  library_id text,
  runtime_seconds int,
  production_year int,
  genres text[] DEFAULT '{}',
  tags text[] DEFAULT '{}',
  people text[] DEFAULT '{}',
  overview text,
  official_rating text,
  community_rating float8,
  provider_ids jsonb,
  added_at timestamptz NOT NULL DEFAULT now(),
  deleted_at timestamptz,
  metadata jsonb,
  embedding vector,
  PRIMARY KEY (server_id, item_id),
  CONSTRAINT has_id CHECK (item_id <> '' OR taste._refuse(
    format('item %L has an empty item_id', name), 'Give every item an id.')),
  CONSTRAINT has_type CHECK (taste._kind(type) NOT IN ('', 'all') OR taste._refuse(
    format('item %L has the type %L', item_id, type), 'Name a type, such as Movie, Series or Episode.')),
  CONSTRAINT not_its_own_series CHECK (series_id IS DISTINCT FROM item_id OR taste._refuse(
    format('item %L is its own series', item_id), 'Set series_id to the id of the series, or to NULL.')),
  CONSTRAINT runtime_not_negative CHECK (coalesce(runtime_seconds, 0) >= 0 OR taste._refuse(
    format('item %L has runtime_seconds %s', item_id, runtime_seconds), 'Use 0 or more, or NULL if it is unknown.')),
  CONSTRAINT rating_is_a_number CHECK (abs(coalesce(community_rating, 0)) < 'Infinity' OR taste._refuse(
    format('item %L has community_rating %s', item_id, community_rating), 'Use a finite number, or NULL.')),
  CONSTRAINT added_at_is_finite CHECK (isfinite(added_at) OR taste._refuse(
    format('item %L has added_at %s', item_id, added_at), 'Use a real date, or leave it out for now.')),
  CONSTRAINT lists_are_flat CHECK (greatest(array_ndims(genres), array_ndims(tags), array_ndims(people), 1) = 1 OR taste._refuse(
    format('item %L has a nested array among genres %s, tags %s and people %s', item_id, genres, tags, people),
    'Use flat arrays, such as {Drama,Crime}.')),
  CONSTRAINT provider_ids_is_an_object CHECK (coalesce(jsonb_typeof(provider_ids), 'null') IN ('object', 'null') OR taste._refuse(
    format('item %L has provider_ids %s', item_id, provider_ids), 'Use an object, such as {"Tmdb": "603"}.')),
  CONSTRAINT embedding_fits CHECK (coalesce(vector_dims(embedding), 0) <= 4096 OR taste._refuse(
    format('item %L has a vector of %s dimensions', item_id, vector_dims(embedding)), 'Ask the model for 4096 dimensions or fewer.'))
);
-- These four spare a narrow filter from reading the table. A filter compares numbers as floats.
CREATE INDEX items_by_year ON taste.items (server_id, (production_year::float8)) WHERE taste._is_title(type);
CREATE INDEX items_newest ON taste.items (server_id, added_at DESC, item_id)
  INCLUDE (type, library_id, runtime_seconds, production_year, official_rating, community_rating) WHERE taste._is_title(type);
CREATE INDEX items_by_label ON taste.items USING gin (genres, tags, people) WITH (gin_pending_list_limit = 256) WHERE taste._is_title(type);
CREATE INDEX items_by_metadata ON taste.items USING gin (metadata jsonb_path_ops) WITH (gin_pending_list_limit = 256)
  WHERE taste._is_title(type) AND metadata IS NOT NULL;
CREATE INDEX items_of_series ON taste.items (server_id, series_id) WHERE series_id IS NOT NULL;
CREATE INDEX items_of_work ON taste.items (server_id, taste._work(type, provider_ids)) WHERE provider_ids IS NOT NULL;
CREATE INDEX items_by_dimensions ON taste.items (server_id, vector_dims(embedding)) WHERE embedding IS NOT NULL;

CREATE TABLE taste.sessions (
  server_id int NOT NULL,
  session_id text NOT NULL DEFAULT gen_random_uuid(),
  user_id text NOT NULL,
  item_id text NOT NULL,
  played_seconds int,
  ended_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (server_id, session_id),
  CONSTRAINT has_ids CHECK (user_id <> '' AND item_id <> '' OR taste._refuse(
    format('a session has user_id %L and item_id %L', user_id, item_id), 'Neither may be empty.')),
  CONSTRAINT seconds_not_negative CHECK (coalesce(played_seconds, 0) >= 0 OR taste._refuse(
    format('a session of item %L has played_seconds %s', item_id, played_seconds), 'Use 0 or more, or NULL for "marked as watched".')),
  CONSTRAINT ended_at_is_finite CHECK (isfinite(ended_at) OR taste._refuse(
    format('a session of item %L has ended_at %s', item_id, ended_at), 'Use a real date, or leave it out for now.'))
);
CREATE INDEX sessions_of_user ON taste.sessions (server_id, user_id);
CREATE INDEX sessions_of_item ON taste.sessions (server_id, item_id);

CREATE TABLE taste.users (
  server_id int NOT NULL,
  user_id text NOT NULL,
  name text,
  libraries text[],
  max_rating text,
  blocked_tags text[] DEFAULT '{}',
  method text,
  private boolean DEFAULT false,
  PRIMARY KEY (server_id, user_id),
  CONSTRAINT has_id CHECK (user_id <> '' OR taste._refuse(format('user %L has an empty user_id', name), 'Give every user an id.'))
);

CREATE TABLE taste.feedback (
  server_id int NOT NULL,
  user_id text NOT NULL,
  item_id text NOT NULL,
  kind text NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (server_id, user_id, item_id),
  CONSTRAINT known_kind CHECK (kind IN ('hide', 'dislike', 'like') OR taste._refuse(
    format('unknown feedback kind %L', kind), 'Use hide, dislike or like.')),
  CONSTRAINT created_at_is_finite CHECK (isfinite(created_at) OR taste._refuse(
    format('feedback on item %L has created_at %s', item_id, created_at), 'Use a real date, or leave it out for now.'))
);
CREATE INDEX feedback_on_item ON taste.feedback (server_id, item_id);

CREATE TABLE taste.curation (
  server_id int NOT NULL,
  item_id text NOT NULL,
  boost float8 NOT NULL DEFAULT 1,
  until timestamptz,
  PRIMARY KEY (server_id, item_id),
  CONSTRAINT boosts_or_buries CHECK (boost <> 0 AND abs(boost) <= 1e6 OR taste._refuse(
    format('item %L has boost %s', item_id, boost), 'Use a positive number to boost it or a negative one to bury it, up to a million.'))
);

CREATE TABLE taste.ratings (
  rating text PRIMARY KEY,
  min_age int NOT NULL,
  CONSTRAINT age_is_plausible CHECK (min_age BETWEEN 0 AND 99 OR taste._refuse(
    format('rating %L has min_age %s', rating, min_age), 'Use an age from 0 to 99.'))
);
CREATE UNIQUE INDEX ratings_by_key ON taste.ratings (taste._rating_key(rating));

INSERT INTO taste.ratings
SELECT country || rating, min_age
FROM (VALUES
  ('US-', 'G', 0), ('US-', 'PG', 10), ('US-', 'PG-13', 13), ('US-', 'R', 17), ('US-', 'NC-17', 18), ('US-', 'X', 18),
  ('US-', 'TV-Y', 0), ('US-', 'TV-G', 0), ('US-', 'TV-Y7', 7), ('US-', 'TV-Y7-FV', 7), ('US-', 'TV-PG', 10),
  ('US-', 'TV-14', 14), ('US-', 'TV-MA', 17),
  ('GB-', 'U', 0), ('GB-', '12A', 12), ('GB-', 'R18', 18),
  ('AU-', 'M', 15), ('AU-', 'MA15+', 15), ('AU-', 'R18+', 18), ('AU-', 'X18+', 18),
  ('CA-', '14A', 14), ('CA-', '18A', 18), ('NL-', 'AL', 0), ('FR-', 'TP', 0)) named (origin, rating, min_age),
  LATERAL (VALUES (''), (origin)) spelled (country)
UNION ALL
SELECT country || rating, min_age
FROM unnest('{GB-,AU-,CA-}'::text[]) country, (VALUES ('G', 0), ('PG', 10)) shared (rating, min_age)
UNION ALL
SELECT format(pattern, age), age
FROM unnest('{%s,%s+,FSK %s,DE-%s,GB-%s,FR-%s,NL-%s,ES-%s}'::text[]) pattern,
     unnest('{0,3,6,7,9,10,11,12,13,14,15,16,17,18,21}'::int[]) age;

-- One row for the whole database (server_id NULL), and one for each server that differs.
CREATE TABLE taste._overrides (
  server_id int,
  settings jsonb NOT NULL,
  UNIQUE NULLS NOT DISTINCT (server_id)
);

CREATE TYPE taste.recommendation AS (
  rank int,
  item_id text,
  name text,
  type text,
  score float8,
  similarity float8,
  source text,
  based_on text[],
  reason text
);
