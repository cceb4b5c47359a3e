-- Variants of a product, parts of a story, quantities, and orders with no customer.

ALTER TABLE taste.items ADD variant_of text, ADD collection text, ADD part float8,
  ADD CONSTRAINT groups_are_short CHECK (
    greatest(octet_length(variant_of), octet_length(collection), 0) <= 800 OR _taste.refuse(
      format('item %L has a variant_of or collection of over 800 bytes', left(item_id, 40)),
      'Use a shorter name, or its hash.')),
  ADD CONSTRAINT part_is_a_number CHECK (abs(coalesce(part, 0)) <= 1e9 OR _taste.refuse(
    format('item %L has part %s', item_id, part), 'Use a number such as 1 or 2.5, or NULL if it is unknown.'));

ALTER TABLE taste.sessions ADD quantity float8 DEFAULT 1, ALTER user_id DROP NOT NULL, DROP CONSTRAINT is_usable;
DROP FUNCTION _taste.refuse_session;

CREATE FUNCTION _taste.refuse_session(
  user_id text, item_id text, played_seconds int, ended_at timestamptz, quantity float8)
RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN CASE
    WHEN NOT isfinite(ended_at) THEN _taste.refuse(
      format('a session of item %L has ended_at %s', item_id, ended_at), 'Use a real date, or leave it out for now.')
    WHEN '' IN (user_id, item_id) THEN _taste.refuse(
      format('a session has user_id %L and item_id %L', user_id, item_id),
      'Neither may be empty. For a guest''s order, use NULL as the user_id.')
    WHEN played_seconds < 0 THEN _taste.refuse(
      format('a session of item %L has played_seconds %s', item_id, played_seconds),
      'Use 0 or more, or NULL for "marked as watched".')
    WHEN abs(quantity) > 1e9 THEN _taste.refuse(
      format('a session of item %L has quantity %s', item_id, quantity),
      'Use a number of up to a billion. A negative quantity is a return, and NULL counts as 1.')
    ELSE _taste.refuse(
      format('a session of item %L has an id of over 800 bytes', left(item_id, 40)), 'Use a shorter id, or its hash.')
  END;
END $$;

-- One check for all columns, and in a function, since PostgreSQL parses a table's checks anew for every statement.
CREATE FUNCTION _taste.is_usable_session(
  session_id text, user_id text, item_id text, basket_id text, played_seconds int, ended_at timestamptz,
  quantity float8)
RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (
    isfinite(ended_at) AND user_id <> '' AND item_id <> '' AND played_seconds >= 0 AND abs(quantity) <= 1e9
    AND greatest(octet_length(session_id), octet_length(user_id), octet_length(item_id), octet_length(basket_id)) <= 800
  ) IS NOT FALSE OR _taste.refuse_session(user_id, item_id, played_seconds, ended_at, quantity);
END $$;

-- Not validated, since longer ids that are stored already stay.
ALTER TABLE taste.sessions ADD CONSTRAINT is_usable CHECK (
  _taste.is_usable_session(session_id, user_id, item_id, basket_id, played_seconds, ended_at, quantity)) NOT VALID;

CREATE INDEX items_of_product ON taste.items (server_id, variant_of) WHERE variant_of <> '';
CREATE INDEX items_in_collections ON taste.items (server_id) WHERE collection <> '';

-- A product can have hundreds of variants, so its rows no longer each list all of them.
ALTER TABLE _taste.copies DROP members, ADD added_at timestamptz;
UPDATE _taste.copies c SET added_at = i.added_at FROM taste.items i
WHERE i.server_id = c.server_id AND i.item_id = c.item_id;
CREATE INDEX ON _taste.copies (work, server_id, added_at);

-- Orders the works that have the same time. See sql/03_history/history.sql for all of the fields.
ALTER TYPE _taste.watched ADD ATTRIBUTE tiebreak int;

-- Histories and stories are now read by other rules. Lists ignore the stored histories, and a refresh replaces them.
UPDATE _taste.viewers SET config_hash = 0;
UPDATE _taste.refresh_state SET config_hash = 0;
