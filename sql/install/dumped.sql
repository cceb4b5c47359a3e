-- pg_dump carries the extension's tables that cannot be derived, and their sequences. A restore's triggers mark the
-- rest as stale.
DO $$
DECLARE
  v_relation regclass;
BEGIN
  -- One statement may register only one.
  FOR v_relation IN
    WITH tables AS (
      SELECT relation FROM _taste.declared_tables, to_regclass(name) relation
      WHERE kind <> 'derived' AND relation IS NOT NULL
    )
    TABLE tables
    UNION ALL
    SELECT objid FROM tables JOIN pg_depend ON refobjid = relation JOIN pg_sequence ON seqrelid = objid
  LOOP
    PERFORM pg_extension_config_dump(
      v_relation, CASE v_relation WHEN 'taste.templates'::regclass THEN 'WHERE NOT model_written' ELSE '' END);
  END LOOP;
END $$;
