-- One row while attached. `stage` and `position` say how far a reconciliation has come, and are NULL between two.
CREATE TABLE taste._streamystats (
  is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
  host_schema text NOT NULL,
  stage int,
  position text,
  retries int NOT NULL DEFAULT 0,
  reconciled_at timestamptz
);

-- The servers that came from the host. The adapter touches no others.
CREATE TABLE taste._streamystats_servers (server_id int PRIMARY KEY);

-- Host writes that were not followed. A NULL error only asks for another look.
CREATE TABLE taste._streamystats_gaps (host_table text NOT NULL, error text, noticed_at timestamptz NOT NULL DEFAULT now());
