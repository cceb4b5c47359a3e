-- What a list starts from, beyond its asker. A source reads its own fields, and may fill some in taste._prepared.
CREATE TYPE taste._subject AS (
  liked text[],            -- similar, examples
  disliked text[],         -- examples
  words text,              -- words
  embedding vector,        -- vector
  since timestamptz,       -- window
  picks taste._pick[],     -- history
  terms taste._term[],     -- auto
  queries taste._query[]   -- one for each person: auto, group
);
