-- An index entry must hold several ids. Longer ones that are stored already stay.
ALTER TABLE taste.items ADD CONSTRAINT ids_are_short CHECK (
  greatest(octet_length(item_id), octet_length(series_id), octet_length(library_id)) <= 800
  AND coalesce(octet_length(official_rating), 0) <= 100 OR taste._refuse(
    format('item %L has an id of over 800 bytes, or a rating of over 100', left(item_id, 40)),
    'Use a shorter id, or its hash.')) NOT VALID;
ALTER TABLE taste.sessions ADD CONSTRAINT ids_are_short CHECK (
  greatest(octet_length(session_id), octet_length(user_id), octet_length(item_id), octet_length(basket_id)) <= 800
  OR taste._refuse(format('a session of user %L has an id of over 800 bytes', left(user_id, 40)),
                   'Use a shorter id, or its hash.')) NOT VALID;
ALTER TABLE taste.users ADD CONSTRAINT ids_are_short CHECK (octet_length(user_id) <= 800 OR taste._refuse(
  format('user %L has an id of over 800 bytes', left(user_id, 40)), 'Use a shorter id, or its hash.')) NOT VALID;
ALTER TABLE taste.feedback ADD CONSTRAINT ids_are_short CHECK (
  greatest(octet_length(user_id), octet_length(item_id)) <= 800 OR taste._refuse(
    format('feedback of user %L has an id of over 800 bytes', left(user_id, 40)), 'Use a shorter id, or its hash.'))
  NOT VALID;
