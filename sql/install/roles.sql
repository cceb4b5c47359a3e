-- Roles belong to the cluster, so another database may be creating them right now, and a managed host may not allow it.
DO $$
DECLARE
  v_role text;
BEGIN
  FOREACH v_role IN ARRAY '{taste_viewer,taste_reader,taste_writer,taste_admin}'::text[] LOOP
    CONTINUE WHEN to_regrole(v_role) IS NOT NULL;
    BEGIN
      EXECUTE format('CREATE ROLE %I NOLOGIN', v_role);
    EXCEPTION
      WHEN duplicate_object OR unique_violation THEN NULL;
      WHEN insufficient_privilege THEN
        RAISE WARNING 'role % was not created, since % may not create roles', v_role, current_user
          USING HINT = format('Have an admin run CREATE ROLE %I, then install again.', v_role);
    END;
  END LOOP;
END $$;
