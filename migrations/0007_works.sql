-- Titles that are joined by any provider id are copies of one work. The installer fills these tables from the items.

DROP FUNCTION taste._work CASCADE;
-- Its body holds the table's row type. sql/ defines it again.
DROP FUNCTION IF EXISTS taste._document;

ALTER TABLE taste.items ADD owned boolean NOT NULL DEFAULT true;

CREATE TABLE taste._work_keys (
  server_id int NOT NULL,
  item_id text NOT NULL,
  key text COLLATE "C" NOT NULL
);
CREATE INDEX ON taste._work_keys (item_id, server_id);
CREATE INDEX ON taste._work_keys (key, server_id);

-- Only titles that have a copy are here. The work is named after the first of its members.
CREATE TABLE taste._copies (
  server_id int,
  item_id text,
  work text NOT NULL,
  members text[] NOT NULL,
  PRIMARY KEY (server_id, item_id)
);

-- The copies of a work share a title_key, and so the crowd's signals. It is the lowest of their own keys.
ALTER TABLE taste._titles ADD own_key int;
UPDATE taste._titles SET own_key = title_key;
