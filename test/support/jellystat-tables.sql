-- The columns of Jellystat that the preset reads, and some that it does not.
CREATE TABLE app_config ("ID" serial PRIMARY KEY, "JF_API_KEY" text, settings json);
CREATE TABLE jf_libraries ("Id" text PRIMARY KEY, "Name" text NOT NULL, archived boolean DEFAULT false);
CREATE TABLE jf_users ("Id" text PRIMARY KEY, "Name" text, "IsAdministrator" boolean);
CREATE TABLE jf_library_items (
  "Id" text PRIMARY KEY, "Name" text NOT NULL, "Type" text NOT NULL, "ParentId" text NOT NULL REFERENCES jf_libraries,
  "RunTimeTicks" bigint, "ProductionYear" int, "CommunityRating" float8, "DateCreated" timestamptz, "Genres" jsonb DEFAULT '[]',
  archived boolean DEFAULT false);
CREATE TABLE jf_library_episodes (
  "Id" text PRIMARY KEY, "EpisodeId" text NOT NULL, "Name" text, "SeriesId" text, "SeasonId" text, "RunTimeTicks" bigint,
  "IndexNumber" int, "ParentIndexNumber" int, "DateCreated" timestamptz, archived boolean DEFAULT false);
CREATE TABLE jf_playback_activity (
  "Id" text PRIMARY KEY, "UserId" text, "NowPlayingItemId" text, "EpisodeId" text, "PlaybackDuration" bigint,
  "ActivityDateInserted" timestamptz DEFAULT now(), imported boolean DEFAULT false);
