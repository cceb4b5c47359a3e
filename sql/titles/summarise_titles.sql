-- What a lookup needs to know about the catalogue as a whole, to standardise its signals.
CREATE OR REPLACE FUNCTION taste._summarise_titles(catalogue taste._catalogues, config jsonb) RETURNS taste._catalogues
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_span float8 := (config -> 'era_span_years')::float8;
BEGIN
  catalogue.last_key := greatest(catalogue.last_key, (SELECT max(title_key) FROM taste._titles WHERE server_id = catalogue.server_id));
  catalogue.fresh_share := taste._fresh_share(catalogue.server_id, config);

  SELECT coalesce(array_agg(kind), '{}'), coalesce(array_agg(titles), '{}') INTO catalogue.kinds, catalogue.kind_counts
  FROM (SELECT kind, count(*)::int AS titles FROM taste._titles WHERE server_id = catalogue.server_id AND listed GROUP BY kind ORDER BY 2 DESC, 1) k;
  -- So many titles of one name are a naming scheme, not a franchise.
  catalogue.common_stems := ARRAY(
    SELECT franchise FROM taste._titles WHERE server_id = catalogue.server_id AND franchise IS NOT NULL GROUP BY 1 HAVING count(*) > 30);

  SELECT array_agg(content), array_agg(genre) INTO catalogue.sample_content, catalogue.sample_genre
  FROM (SELECT content, genre FROM taste._titles WHERE server_id = catalogue.server_id ORDER BY hashtext(item_id) DESC, item_id LIMIT 256) sampled;

  WITH counted AS MATERIALIZED (
    SELECT era, count(*)::int AS titles FROM taste._titles WHERE server_id = catalogue.server_id AND era IS NOT NULL GROUP BY era
  )
  SELECT array_agg(counted.titles ORDER BY era),
         array_agg(CASE WHEN counted.titles > 0 THEN taste._scaled(
           ARRAY(SELECT taste._decay(abs(era - other), 1 / v_span) FROM generate_series(1, 160) other)::vector,
           (SELECT 1 / sqrt(sum(c.titles * taste._decay(abs(e.era - c.era), 1 / v_span))) FROM counted c)) END ORDER BY era)
  INTO catalogue.era_counts, catalogue.era_kernels
  FROM generate_series(1, 160) e (era) LEFT JOIN counted USING (era);
  RETURN catalogue;
END $$;
