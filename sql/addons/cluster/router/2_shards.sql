-- Joining shards. Their passwords go into user mappings, which only a superuser can read.

CREATE OR REPLACE FUNCTION taste_router.options_sql(options jsonb) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT string_agg(format('%I %L', key, value), ', ') FROM jsonb_each_text(jsonb_strip_nulls(options))
$$;

-- So that a shard whose machine is gone fails in seconds.
CREATE OR REPLACE FUNCTION taste_router.timeouts() RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN '{"connect_timeout": 3, "tcp_user_timeout": 3000, "keepalives_idle": 3, "keepalives_interval": 1}'::jsonb;

-- How to reach a shard, in libpq's keywords.
CREATE OR REPLACE FUNCTION taste_router.target_of(shard text) RETURNS jsonb
LANGUAGE sql STABLE AS $$
  SELECT jsonb_object_agg(option_name, option_value) - '{batch_size,truncatable,password_required}'::text[]
  FROM pg_foreign_server s JOIN pg_user_mapping ON umserver = s.oid, pg_options_to_table(srvoptions || umoptions)
  WHERE srvname = taste_router.server_name(shard)
$$;

-- Has PL/Proxy send one kind of call to any of these addresses, under the shard's user.
CREATE OR REPLACE FUNCTION taste_router.point_at(shard text, job text, addresses jsonb) RETURNS void
LANGUAGE plpgsql SET client_min_messages = warning AS $$
DECLARE
  v_target jsonb := taste_router.target_of(shard);
BEGIN
  EXECUTE format(
    'DROP SERVER IF EXISTS %1$I CASCADE; CREATE SERVER %1$I FOREIGN DATA WRAPPER plproxy OPTIONS (%2$s);
     CREATE USER MAPPING FOR PUBLIC SERVER %1$I OPTIONS (%3$s)',
    taste_router.server_name(shard, job),
    taste_router.options_sql('{"modular_mapping": 1}' || (
      SELECT jsonb_object_agg('p' || place - 1, taste_cluster.connection_string(
               address - '{user,password}'::text[] || taste_router.timeouts()))
      FROM jsonb_array_elements(addresses) WITH ORDINALITY a (address, place))),
    taste_router.options_sql(jsonb_build_object('user', v_target -> 'user', 'password', v_target -> 'password')));
END $$;

-- Adds a shard, or gives one its new address. Its partitions go with the old one, and place puts them back.
CREATE OR REPLACE FUNCTION taste_router.add_shard(shard text, target jsonb) RETURNS void
LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
  PERFORM taste_router.lock_tables();
  INSERT INTO taste_router.shards (name) VALUES (shard) ON CONFLICT DO NOTHING;
  DELETE FROM taste_router.buckets b WHERE b.shard = add_shard.shard;
  EXECUTE format(
    'DROP SERVER IF EXISTS %1$I CASCADE; CREATE SERVER %1$I FOREIGN DATA WRAPPER postgres_fdw OPTIONS (%2$s);
     CREATE USER MAPPING FOR PUBLIC SERVER %1$I OPTIONS (%3$s)',
    taste_router.server_name(shard),
    taste_router.options_sql(target - '{user,password}'::text[] || taste_router.timeouts()
                             || '{"batch_size": 1000, "truncatable": false}'),
    taste_router.options_sql(jsonb_build_object(
      'user', target -> 'user', 'password', target -> 'password', 'password_required', false)));
  PERFORM taste_router.point_at(shard, job, jsonb_build_array(target)) FROM unnest('{calls,reads}'::text[]) job;
END $$;
