-- Repeats and baskets are now learned for each work, from the purchases that were kept. A refresh fills these again.
DROP TABLE _taste.repeats;

-- How each work is had again. The row with title_key 0 stands for the works that too few people have had.
CREATE TABLE _taste.repeats (
  server_id int,
  fold int,
  title_key int,
  is_repeated boolean,          -- enough of those who had it have had it again; NULL: too few to tell
  appeal real NOT NULL,         -- how much likelier than others it is to be had again now
  gap real,                     -- the usual days between two times
  regularity real NOT NULL,     -- from 0, for any time at all, to 1, for clockwork
  PRIMARY KEY (title_key, server_id, fold)
);
CREATE INDEX ON _taste.repeats (server_id, fold);

-- Postage or a carrier bag: it is in most baskets, and goes with nothing.
ALTER TABLE _taste.complements ADD is_everywhere boolean NOT NULL DEFAULT false;
CREATE INDEX ON _taste.complements (server_id) WHERE is_everywhere;

UPDATE _taste.refresh_state SET crowd_due = true;
