-- For each title, the signal with the largest share, and the user's own titles that contributed most to its score.
-- Content and genre are sums over the history, so each title's part is exact. The other shares are split by the links behind them.
CREATE OR REPLACE FUNCTION taste._blend_causes(request taste._request, item_ids text[])
RETURNS TABLE (item_id text, based_on text[], cause text)
LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_nestloop = off SET enable_mergejoin = off AS $$
#variable_conflict use_column
DECLARE
  v_server int := request.server_id;
  v_query taste._query := request.query;
  v_content float8 := coalesce(v_query.content_scale / v_query.content_length, 0);
  v_genre float8 := coalesce(v_query.genre_scale / v_query.genre_length, 0);
  v_era_rate float8 := 1 / (request.config -> 'era_span_years')::float8;
BEGIN
  RETURN QUERY
  WITH shown AS MATERIALIZED (
    SELECT s.*, (SELECT t FROM taste._titles t WHERE t.server_id = v_server AND t.item_id = s.item_id) AS title
    FROM taste._signals(v_server, v_query) s WHERE s.item_id = ANY (item_ids)
  ), own AS MATERIALIZED (
    SELECT t.*, l.*
    FROM (SELECT * FROM unnest(v_query.terms) WHERE weight > 0 ORDER BY greatest(weight, recent) DESC, place LIMIT 200) t
    LEFT JOIN LATERAL (
      SELECT next_keys[:], next_weights[:] FROM taste._links
      WHERE server_id = v_server AND fold = v_query.crowd_fold AND title_key = t.title_key AND t.place <= 30 OFFSET 0) l ON true
  )
  SELECT s.item_id, ARRAY(
           SELECT item_id FROM (
             SELECT o.item_id,
                    CASE WHEN o.interest IS NULL OR o.interest = s.interest
                         THEN coalesce(o.weight * inner_product(o.content, s.vector), 0) * v_content ELSE 0 END
                    + o.recent * (coalesce(inner_product(o.genre, s.genres), 0) * v_genre
                                  + coalesce(o.next_weights[array_position(o.next_keys, s.title_key)] * s.per_link, 0)
                                  + CASE WHEN o.franchise = s.franchise AND o.place <= 30 THEN s.per_sequel ELSE 0 END
                                  + coalesce(exp(-least(abs(o.era - s.year) * v_era_rate, 25) + 0 * (o.era + s.year)) * s.per_year, 0)) AS part
             FROM own o WHERE o.item_id <> s.item_id ORDER BY part DESC, o.place LIMIT 3) strongest
           WHERE part > 0),
         (SELECT signal
          FROM (VALUES ('next', s.next), ('content', s.content), ('together', s.together), ('era', s.era), ('sequel', s.sequel), ('genre', s.genre),
                       ('popular', s.popular), ('trending', s.trending)) shares (signal, share)
          WHERE signal NOT IN ('popular', 'trending', 'next', 'together')
             OR EXISTS (SELECT FROM taste._audience(request) a WHERE a.item_id = s.item_id AND (signal <> 'trending' OR a.is_trending))
          ORDER BY share DESC, signal LIMIT 1) || CASE WHEN s.fresh > s.content / 4 AND s.fresh > 0 THEN ':new' ELSE '' END
  FROM (
    SELECT shown.*, (title).content AS vector, (title).genre AS genres, (title).era AS year,
           taste._nearest_interest((title).content, v_query.interests[1], v_query.interests[2], v_query.interests[3], v_query.interests[4]) AS interest,
           -- A share is scale × √sum, so one unit of the sum is worth scale² ÷ share.
           v_query.next_scale ^ 2 / nullif(next, 0) AS per_link, coalesce(v_query.sequel_scale ^ 2 / nullif(sequel, 0), 0) AS per_sequel,
           v_query.era_scale * (SELECT (c.era_kernels[(title).era]::real[])[(title).era] FROM taste._catalogues c WHERE c.server_id = v_server) AS per_year
    FROM shown OFFSET 0) s;
END $$;
