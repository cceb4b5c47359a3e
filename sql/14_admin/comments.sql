COMMENT ON TABLE taste.servers IS 'One row per catalogue. Deleting it erases everything of that server.';
COMMENT ON COLUMN taste.servers.embedding_model IS
  'The name of the model behind items.embedding. Change it with CALL taste.switch_model.';
COMMENT ON COLUMN taste.servers.excluded_libraries IS 'Libraries that are in no list and no crowd signal.';

COMMENT ON TABLE taste.items IS
  'The catalogue. Every item but an episode or a season is a title, and can be recommended.';
COMMENT ON COLUMN taste.items.type IS 'Free text, in any letter case. Movie, Series, Season and Episode are known.';
COMMENT ON COLUMN taste.items.series_id IS 'The series that an episode''s plays count for.';
COMMENT ON COLUMN taste.items.official_rating IS 'Compared by minimum age, through taste.ratings.';
COMMENT ON COLUMN taste.items.provider_ids IS
  'Such as {"Tmdb": "603"}. Titles of one type that are joined by any id are copies of one work.';
COMMENT ON COLUMN taste.items.variant_of IS
  'Items with the same value are one product, such as the sizes of a shirt. No item need have that id.';
COMMENT ON COLUMN taste.items.collection IS
  'The story that a title belongs to. It wins over what the name or a provider id suggests.';
COMMENT ON COLUMN taste.items.part IS 'The title''s place in its collection, such as 1 or 2.5.';
COMMENT ON COLUMN taste.items.deleted_at IS 'Set, the title is never listed, and its plays still count.';
COMMENT ON COLUMN taste.items.metadata IS 'Anything that filters should reach, as metadata.<path>.';
COMMENT ON COLUMN taste.items.embedding IS 'Optional. One dimension per server, up to 4,096.';

COMMENT ON TABLE taste.sessions IS
  'Plays. One may arrive before its item. Those equal in user, item, end and seconds count once.';
COMMENT ON COLUMN taste.sessions.user_id IS 'NULL for a guest''s order, which counts for best sellers and baskets.';
COMMENT ON COLUMN taste.sessions.quantity IS
  'Units bought, or listens counted in one row. A negative quantity is a return, and NULL counts as 1.';
COMMENT ON COLUMN taste.sessions.played_seconds IS
  'Seconds played. NULL means one full play, and a row with 0 is ignored.';

COMMENT ON TABLE taste.users IS 'Optional limits and choices per user. A user needs no row.';
COMMENT ON COLUMN taste.users.libraries IS 'The libraries that the user may see. NULL: all. Empty: none.';
COMMENT ON COLUMN taste.users.max_rating IS
  'The highest rating that the user may see. With one set, unrated titles are left out.';
COMMENT ON COLUMN taste.users.private IS 'The user''s plays shape only their own lists.';

COMMENT ON TABLE taste.feedback IS 'A user''s latest word on a title: hide, dislike, like, ignore or rating.';
COMMENT ON COLUMN taste.feedback.stars IS 'Of a rating, 0 to 5. They decide the title''s weight, whatever its plays.';
COMMENT ON COLUMN taste.items.season_number IS 'With episode_number, an episode''s place. Season 0 holds specials.';
COMMENT ON TABLE taste.synonyms IS
  'What a word stands for: a genre, a type, a decade, a tag or nothing. "A + B" is both. A row also makes two names '
  'one genre for ranking and blocking.';
COMMENT ON TABLE taste.curation IS
  'An admin''s picks for method auto. A positive boost leads the list, a negative one ends it, until the time given.';
COMMENT ON TABLE taste.ratings IS
  'The minimum age of each rating. Letter case, spaces and hyphens do not matter. Insert your own.';
COMMENT ON TABLE taste.runs IS
  'The last 50 refreshes of each server: what they did, the seconds of each stage, and any error.';
COMMENT ON TYPE taste.recommendation IS 'The row that every list function returns.';

COMMENT ON COLUMN taste.items.owned IS 'False for a title that could be requested. An owned copy is listed instead.';
COMMENT ON COLUMN taste.users.language IS 'The language of reasons and shelves, such as de. NULL: the server''s.';
COMMENT ON TABLE taste.templates IS
  'The wording of reasons and shelves. Edit a row or insert your own; {titles} stands for a title, and {label} for '
  'a person, tag or genre.';

COMMENT ON COLUMN taste.sessions.kind IS
  'What happened: a kind from taste.event_kinds. NULL is a play, or in a shop a purchase.';
COMMENT ON COLUMN taste.sessions.basket_id IS
  'The order or visit that the event was part of. goes_with learns from it.';
COMMENT ON TABLE taste.event_kinds IS
  'What one event of each kind says of a taste, and whether the title is then had. A return takes one such back.';
COMMENT ON TABLE taste.boosts IS 'Lifts the titles that match a filter in method auto, or lowers them, until a time.';
COMMENT ON TABLE taste.impressions IS 'What the app showed. See taste.record_impressions and taste.outcomes.';
COMMENT ON TABLE taste.server_templates IS 'One server''s own wording, which comes before that of taste.templates.';
