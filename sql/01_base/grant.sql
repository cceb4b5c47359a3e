-- Grants to these of our roles, and to taste_admin, where they exist. Only the installer calls it.
CREATE OR REPLACE PROCEDURE _taste.grant(roles text[], privilege text)
LANGUAGE plpgsql AS $$
DECLARE
  v_role regrole;
BEGIN
  FOR v_role IN SELECT to_regrole('taste_' || unnest(roles || '{admin}')) EXCEPT SELECT NULL LOOP
    EXECUTE format('GRANT %s TO %s', privilege, v_role);
  END LOOP;
END $$;
