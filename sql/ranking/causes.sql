-- For each title, the signal with the largest share, and the user's own titles that contributed most to its score.
-- Content, genre and era are sums over the history, and next and sequel are split by the links behind them.
-- Beyond the latest titles only content is counted: their part in the rest is small.
CREATE OR REPLACE FUNCTION taste._blend_causes(request taste._request, item_ids text[])
RETURNS TABLE (item_id text, based_on text[], cause text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
  v_server int := request.server_id;
  v_query taste._query := request.query;
  v_era_decay float8[] := ARRAY(SELECT taste._decay(generate_series(0, 15), 1 / (request.config -> 'era_span_years')::float8));
  v_kernels vector[] := (SELECT taste._in_memory(era_kernels) FROM taste._catalogues WHERE server_id = v_server);
BEGIN
  RETURN QUERY
  WITH own AS MATERIALIZED (
    SELECT t.is_latest, t.interest, t.title_key, t.place, t.weight, t.recent, t.era, t.item_id, t.content, t.genre, t.franchise, l.*
    FROM (SELECT *, taste._is_latest(recent, place) AS is_latest FROM unnest(v_query.terms) WHERE weight > 0
          ORDER BY greatest(weight, recent * 10) DESC, place LIMIT 80) t
    LEFT JOIN LATERAL (
      SELECT next_keys, next_weights FROM taste._links
      WHERE server_id = v_server AND fold = v_query.crowd_fold AND title_key = t.title_key AND t.is_latest OFFSET 0) l ON true
  ), shown AS (
    SELECT s.*, (title).content AS vector, (title).genre AS genres, (title).era AS year,
           coalesce(v_query.content_scale / v_query.content_lengths[s.interest], 0) AS per_content,
           coalesce(v_query.genre_scale / v_query.genre_length, 0) AS per_genre,
           v_query.era_scale * (v_kernels[(title).era]::real[])[(title).era] AS per_year,
           -- These shares are scale × √sum, so one unit of the sum is worth scale² ÷ share.
           v_query.next_scale ^ 2 / nullif(next, 0) AS per_link, coalesce(v_query.sequel_scale ^ 2 / nullif(sequel, 0), 0) AS per_sequel
    FROM (SELECT item_id, title_key, franchise, interest, next, content, together, era, sequel, genre, popular, trending, fresh,
                 (SELECT t FROM taste._titles t WHERE t.server_id = v_server AND t.title_key = s.title_key) AS title
          FROM taste._signals(v_server, v_query) s WHERE item_id = ANY (item_ids) OFFSET 0) s
    OFFSET 0
  )
  SELECT s.item_id, ARRAY(
           SELECT item_id FROM (
             SELECT o.item_id,
                    CASE WHEN o.interest <> s.interest THEN 0 ELSE coalesce(o.weight * inner_product(o.content, s.vector) * s.per_content, 0) END
                    + CASE WHEN NOT o.is_latest THEN 0 ELSE o.recent * (
                        coalesce(inner_product(o.genre, s.genres) * s.per_genre, 0)
                        + coalesce(v_era_decay[abs(o.era - s.year) + 1] * s.per_year, 0)
                        + CASE WHEN s.next = 0 THEN 0 ELSE coalesce(o.next_weights[array_position(o.next_keys, s.title_key)] * s.per_link, 0) END
                        + CASE WHEN o.franchise = s.franchise THEN s.per_sequel ELSE 0 END) END AS part
             FROM own o WHERE (o.is_latest OR (o.interest <> s.interest) IS NOT TRUE) AND o.title_key IS DISTINCT FROM s.title_key
             ORDER BY part DESC, o.place LIMIT 3) strongest
           WHERE part > 0),
         (SELECT signal
          FROM (VALUES ('next', s.next), ('content', s.content), ('together', s.together), ('era', s.era), ('sequel', s.sequel), ('genre', s.genre),
                       ('popular', s.popular), ('trending', s.trending)) shares (signal, share)
          -- The crowd is cited only for a title that enough people watched.
          WHERE signal NOT IN ('popular', 'trending', 'next', 'together') OR (
            SELECT ARRAY['popular', 'next', 'together', CASE WHEN a.is_trending THEN 'trending' END]
            FROM taste._audience(request) a WHERE a.item_id = s.item_id) @> ARRAY[signal]
          ORDER BY share DESC, signal LIMIT 1) || CASE WHEN s.fresh > s.content / 4 AND s.fresh > 0 THEN ':new' ELSE '' END
  FROM shown s;
END $$;
