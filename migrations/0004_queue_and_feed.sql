CREATE TABLE taste._embedding_queue (
  server_id int,
  item_id text,
  ticket uuid NOT NULL DEFAULT gen_random_uuid(),
  available_at timestamptz DEFAULT now(), -- NULL: resting after too many failures
  attempts int NOT NULL DEFAULT 0,
  error text,
  PRIMARY KEY (server_id, item_id)
);
CREATE INDEX ON taste._embedding_queue (server_id, available_at);

CREATE TABLE taste._changes (
  server_id int NOT NULL,
  change_id bigint GENERATED ALWAYS AS IDENTITY,
  xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
  -- Every transaction before this one had ended when the row was written.
  horizon xid8 NOT NULL,
  changed_at timestamptz NOT NULL DEFAULT now(),
  kind text NOT NULL,
  id text NOT NULL
);
CREATE INDEX ON taste._changes (server_id, kind, id);
CREATE INDEX ON taste._changes (server_id, xid);

CREATE TABLE taste._feed_state (
  server_id int PRIMARY KEY,
  epoch text NOT NULL,
  compacted_before xid8,
  pruned_through xid8
);
