-- The pack's cues of the user's titles, fading, as in signal_sequence.sql.
CREATE OR REPLACE FUNCTION taste._pack_part(scope taste._scope, terms taste._term[]) RETURNS taste._part
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rate float8 := 1 / (scope.config -> 'recent_span')::float8;
BEGIN
  IF scope.config ->> 'pack' = '' THEN
    RETURN NULL;
  END IF;
  RETURN taste._as_part('pack', (
    SELECT sum(taste._scaled((term).pack_cue::vector, (term).share * taste._decay((term).place, v_rate)))
    FROM (SELECT unnest(terms) AS term) t WHERE (term).pack_cue IS NOT NULL));
END $$;

-- The user's titles whose cues lead to the one shown, among the pack's viewers.
CREATE OR REPLACE FUNCTION taste._pack_support(own taste._term, target halfvec) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (own).recent * inner_product((own).pack_cue, target);
