-- Learns again one pack that is to be kept current, and was not learned today. Returns whether there was one.
CREATE OR REPLACE FUNCTION taste._renew_a_pack() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_pack taste._packs;
BEGIN
  SELECT * INTO v_pack FROM taste._packs WHERE is_current AND keep_current AND taste._day(made_at) < taste._today()
  ORDER BY name LIMIT 1 FOR UPDATE SKIP LOCKED;
  IF NOT FOUND THEN
    RETURN false;
  ELSIF NOT taste._learn_pack(v_pack) THEN
    -- Those whom it was learned from have left, and must not live on in it.
    v_pack.viewers := 0;
    PERFORM taste._store_pack(v_pack, '{}');
  END IF;
  RETURN true;
EXCEPTION WHEN OTHERS THEN
  -- The servers' own refresh matters more.
  RAISE WARNING 'pack % was not learned again: %', v_pack.name, SQLERRM USING ERRCODE = SQLSTATE;
  RETURN false;
END $$;
