-- A follow deletes only the rows that it made. `suffix` sets its session ids apart where another source has the same.
ALTER TABLE taste._followed ADD is_owner boolean NOT NULL DEFAULT true;
ALTER TABLE taste._follows ADD suffix text;
UPDATE taste._follows SET suffix = '@' || left(md5(query), 6) WHERE query IS NOT NULL;

-- Where two follows had one session id, the first keeps it, and the next refresh gives the other its own.
DELETE FROM taste._followed later USING taste._follows f, taste._follows first, taste._followed earlier
WHERE f.follow_id = later.follow_id AND f.target = 'sessions' AND first.target = 'sessions' AND first.is_active
  AND first.follow_id < f.follow_id
  AND (earlier.follow_id, earlier.id, earlier.server_id) = (first.follow_id, later.id, later.server_id);

-- taste._follow_gaps is the queue of changed ids. `awaits` names the app's transactions that may yet change their rows.
ALTER TABLE taste._follow_gaps ADD awaits text[];

-- The follows whose query reads a whole table to find one id.
CREATE TABLE taste._follow_scans (follow_id int NOT NULL);

-- What we held of a deleted row that its follow does not give, for when the row comes back.
CREATE TABLE taste._follow_remains (
  target text NOT NULL,
  server_id int NOT NULL,
  id text NOT NULL,
  item text NOT NULL,
  user_id text,
  own jsonb NOT NULL,
  deleted_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON taste._follow_remains (id, target);

-- A user who has no row keeps their last limits. forgotten_at is NULL for one who only left the followed app.
ALTER TABLE taste._forgotten ADD max_rating text, ADD blocked_tags text[], ADD private boolean,
  ALTER forgotten_at DROP NOT NULL;
