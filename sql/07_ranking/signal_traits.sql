-- The genres of the user's last few titles: the common ones as a block, and the strongest rare ones as bonuses.
CREATE OR REPLACE FUNCTION taste._traits_part(scope taste._scope, terms taste._term[]) RETURNS taste._part
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_followed constant int := 10; -- rare genres; more gain nothing
  v_rate float8 := 1 / (scope.config -> 'traits_span')::float8;
  v_floor float8 := (scope.config -> 'recent_floor')::float8;
BEGIN
  RETURN (
    WITH stressed AS MATERIALIZED (
      SELECT (term).traits, (term).rare_traits, (term).rare_weights,
             (term).share * (taste._decay((term).place, v_rate) + v_floor) AS stress
      FROM (SELECT unnest(terms) AS term) t WHERE (term).share > 0
    ), rare AS (
      SELECT trait, sum(stress * weight) AS liking
      FROM (SELECT stress, unnest(rare_traits) AS trait, unnest(rare_weights) AS weight FROM stressed
            WHERE rare_traits IS NOT NULL) own
      GROUP BY trait ORDER BY liking DESC, trait LIMIT v_followed
    ), holders AS (
      SELECT title_key, sum(liking * weight)::real AS bonus
      FROM rare, LATERAL (SELECT unnest(title_keys) AS title_key, unnest(weights) AS weight FROM taste._rare_traits r
                          WHERE r.server_id = scope.server_id AND r.trait = rare.trait) held
      GROUP BY 1 ORDER BY 1
    )
    SELECT taste._as_part(
      'traits', (SELECT sum(taste._scaled(traits::vector, stress)) FROM stressed WHERE traits IS NOT NULL),
      array_agg(title_key), array_agg(bonus))
    FROM holders);
END $$;

-- The user's titles that share a genre with the one shown.
CREATE OR REPLACE FUNCTION taste._genre_support(own taste._term, shown taste._titles) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (own).recent * (coalesce(inner_product((own).traits, (shown).traits), 0)
                       + coalesce(((own).rare_traits && (shown).rare_traits)::int, 0));
