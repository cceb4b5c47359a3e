-- The cues of the user's titles, fading. Its product with a title's target is the sequence model's score.
CREATE OR REPLACE FUNCTION taste._sequence_part(scope taste._scope, terms taste._term[]) RETURNS taste._part
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_span float8 := (scope.config -> 'recent_span')::float8;
  v_faded taste._term[] := terms[:(v_span * taste._faded_spans())::int + 1];
BEGIN
  RETURN taste._as_part('sequence', (
    SELECT sum(taste._scaled(c.cue::vector, t.share * taste._decay(t.place, 1 / v_span)))
    FROM unnest(v_faded) t, taste._crowd_title(scope.server_id, scope.fold, t.title_key) c
    WHERE t.share > 0 AND c.cue IS NOT NULL));
END $$;
