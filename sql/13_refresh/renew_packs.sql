-- Learns again one pack that is to be kept current, and was not learned today. Returns whether there was one.
CREATE OR REPLACE FUNCTION _taste.renew_a_pack() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_pack _taste.packs;
BEGIN
  SELECT * INTO v_pack FROM _taste.packs WHERE is_current AND keep_current AND _taste.day(made_at) < _taste.today()
  ORDER BY name LIMIT 1 FOR UPDATE SKIP LOCKED;
  IF NOT FOUND THEN
    RETURN false;
  ELSIF NOT _taste.learn_pack(v_pack) THEN
    -- Those whom it was learned from have left, and must not live on in it.
    v_pack.viewers := 0;
    PERFORM _taste.store_pack(v_pack, '{}');
  END IF;
  RETURN true;
EXCEPTION WHEN OTHERS THEN
  -- The servers' own refresh matters more.
  RAISE WARNING 'pack % was not learned again: %', v_pack.name, SQLERRM USING ERRCODE = SQLSTATE;
  RETURN false;
END $$;
