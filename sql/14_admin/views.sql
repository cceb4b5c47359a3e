CREATE OR REPLACE VIEW taste.status AS
SELECT s.server_id, s.name, h.*, sizes.* FROM taste.servers s, _taste.health(s.server_id) h, _taste.sizes() sizes;
COMMENT ON VIEW taste.status IS 'Health per server. state is ok, refreshing or attention, and advice says what to do.';

CREATE OR REPLACE VIEW taste.profiles AS
SELECT s.server_id, p.* FROM taste.servers s, _taste.stored_profiles(s.server_id) p;
COMMENT ON VIEW taste.profiles IS
  'Each user''s taste as a unit vector in the items'' space, from the last refresh and decayed to today.';

CREATE OR REPLACE VIEW taste.weights AS
SELECT s.server_id, w.* FROM taste.servers s, _taste.weight_rows(s.server_id) w;
COMMENT ON VIEW taste.weights IS
  'The weight of each signal in method auto. Fix one with taste.configure(''weight_<signal>'', value, server_id).';

CREATE OR REPLACE VIEW taste.settings AS
SELECT * FROM _taste.setting_rows();
COMMENT ON VIEW taste.settings IS
  'Every setting for the whole database (server_id NULL), and each server''s overrides. Change them with '
  'taste.configure.';

CREATE OR REPLACE VIEW taste.packs AS
SELECT * FROM _taste.pack_rows();
COMMENT ON VIEW taste.packs IS
  'Each pack, with a row for each server that borrows it and how many of that server''s titles it covers.';

CREATE OR REPLACE VIEW taste.hit_rate AS
SELECT server_id, week, plays AS first_plays, hits::float8 / plays AS hit_rate,
       popular_hits::float8 / plays AS popular_hit_rate
FROM _taste.hits;
COMMENT ON VIEW taste.hit_rate IS
  'By week, the share of first plays that were in the viewer''s top 20 beforehand, beside that for plain popularity.';
