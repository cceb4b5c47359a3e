CREATE OR REPLACE FUNCTION taste._subject_of(
  liked text[] DEFAULT NULL, disliked text[] DEFAULT NULL, words text DEFAULT NULL, embedding vector DEFAULT NULL,
  since timestamptz DEFAULT NULL, picks taste._pick[] DEFAULT NULL, terms taste._term[] DEFAULT NULL,
  queries taste._query[] DEFAULT NULL)
RETURNS taste._subject
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (liked, disliked, words, embedding, since, picks, terms, queries)::taste._subject;
