-- Refusals that PostgreSQL would give without the value or the cure.

-- Its arguments are the required columns.
CREATE OR REPLACE FUNCTION _taste.refuse_null() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  v_row jsonb := jsonb_strip_nulls(to_jsonb(NEW) - 'embedding');
  v_missing text := (SELECT string_agg(wanted, ' and ') FROM unnest(TG_ARGV) wanted WHERE NOT v_row ? wanted);
BEGIN
  IF v_missing IS NOT NULL THEN
    RAISE not_null_violation USING
      MESSAGE = format('%s is NULL in this row of taste.%s: %s', v_missing, TG_TABLE_NAME, left(v_row::text, 300)),
      HINT = format('Give every row its %s.', array_to_string(TG_ARGV, ', '));
  END IF;
  RETURN NEW;
END $$;

CREATE OR REPLACE FUNCTION _taste.require_short_labels(item text, labels text[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_most constant int := 2000; -- an index entry holds little more
  v_label text;
BEGIN
  FOREACH v_label IN ARRAY labels LOOP
    IF octet_length(v_label) > v_most THEN
      RAISE string_data_right_truncation USING
        MESSAGE = format('item %L has a type, genre, tag or person of %s bytes: %L…', item, octet_length(v_label),
                         left(v_label, 40)),
        HINT = format('Keep each to %s bytes. Longer text belongs in overview or metadata.', v_most);
    END IF;
  END LOOP;
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION _taste.refuse_long_label() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.require_short_labels(NEW.item_id, ARRAY(
    SELECT unnest(NEW.genres) UNION SELECT unnest(NEW.tags) UNION SELECT unnest(NEW.people) UNION SELECT NEW.type
    EXCEPT SELECT unnest(OLD.genres || OLD.tags || OLD.people || OLD.type)));
  RETURN NEW;
END $$;
