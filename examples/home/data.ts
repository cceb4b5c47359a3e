import type { Fragment, Sql } from 'postgres';
import type { Explanation, Recommendation, ShelfRow } from '../../scripts/client/rows.js';

export interface Viewer {
  server_id: number;
  user_id: string;
  name: string;
  /** Whether they are in taste.users, where limits are kept. */
  has_row: boolean;
}

export interface Facts {
  feedback: string | null;
  production_year: number | null;
  genres: string[] | null;
}

export type Card = Pick<Recommendation, 'item_id' | 'name' | 'type'> & Facts & { reason?: string };

export interface Title extends Facts {
  item_id: string;
  name: string;
  type: string;
  overview: string | null;
  official_rating: string | null;
  people: string[] | null;
}

export interface Health {
  status: Record<string, string | number | Date | null> & { advice: string[] };
  viewers: number;
  weights: { signal: string; weight: number; prior: number; origin: string; description: string }[];
  weeks: { week: string; first_plays: number; hit_rate: number; popular_hit_rate: number }[];
}

/** A user needs no row in taste.users, so those who have only played count too. */
const everyone = (sql: Sql): Fragment => sql`(
  SELECT server_id, user_id, coalesce(u.name, user_id) AS name, u.user_id IS NOT NULL AS has_row
  FROM (SELECT DISTINCT server_id, user_id FROM taste.sessions) played FULL JOIN taste.users u USING (server_id, user_id)) everyone`;

export const viewers = (sql: Sql, like: string): Promise<Viewer[]> => sql<Viewer[]>`
  SELECT * FROM ${everyone(sql)} WHERE strpos(lower(concat(name, ' ', user_id)), lower(${like})) > 0 ORDER BY server_id, name LIMIT 60`;

export const viewer = async (sql: Sql, server_id: number, user_id: string): Promise<Viewer | undefined> =>
  (await sql<Viewer[]>`SELECT * FROM ${everyone(sql)} WHERE server_id = ${server_id} AND user_id = ${user_id}`)[0];

/** The catalogue, with the viewer's word on each title. */
const items = (sql: Sql, { server_id, user_id }: Viewer): Fragment => sql`(
  SELECT i.item_id, name, type, overview, official_rating, people, production_year, genres, f.kind AS feedback, f.created_at
  FROM taste.items i LEFT JOIN taste.feedback f ON (f.server_id, f.user_id, f.item_id) = (i.server_id, ${user_id}, i.item_id)
  WHERE i.server_id = ${server_id} AND lower(type) NOT IN ('episode', 'season'))`;

/** taste.explain names the rule that keeps a title from a viewer. These rules keep it out of their sight altogether. */
const isVisible = (sql: Sql, { server_id, user_id }: Viewer): Fragment => sql`NOT EXISTS (
  SELECT FROM taste.explain(${user_id}, ${server_id}, i.item_id)
  WHERE signal ~ '^excluded:(deleted|excluded_library|library|rating|blocked_tag)$')`;

const withFacts = <Row extends object>(sql: Sql, who: Viewer, list: Fragment): Promise<(Row & Facts)[]> => sql<(Row & Facts)[]>`
  SELECT s.*, production_year, genres, feedback FROM ${list} WITH ORDINALITY s JOIN ${items(sql, who)} i USING (item_id) ORDER BY ordinality`;

export const shelves = (sql: Sql, who: Viewer): Promise<(ShelfRow & Facts)[]> =>
  withFacts(sql, who, sql`taste.shelves(${who.user_id}, ${who.server_id})`);

export const search = (sql: Sql, who: Viewer, words: string): Promise<Card[]> =>
  withFacts(sql, who, sql`taste.search(${words}, ${who.server_id}, user_id => ${who.user_id})`);

export const similar = (sql: Sql, who: Viewer, item: string): Promise<Card[]> =>
  withFacts(sql, who, sql`taste.similar_items(${item}, ${who.server_id}, 'all', 10, user_id => ${who.user_id})`);

export const explain = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<Explanation[]> =>
  sql<Explanation[]>`SELECT * FROM taste.explain(${user_id}, ${server_id}, ${item})`;

/** Nothing for a title that is beyond the viewer's limits, just as for one that is not there. */
export const title = async (sql: Sql, who: Viewer, item: string): Promise<Title | undefined> =>
  (
    await sql<Title[]>`SELECT * FROM (SELECT * FROM ${items(sql, who)} own WHERE item_id = ${item} OFFSET 0) i WHERE ${isVisible(sql, who)}`
  )[0];

export const marked = (sql: Sql, who: Viewer): Promise<Title[]> => sql<Title[]>`
  SELECT * FROM (SELECT * FROM ${items(sql, who)} own WHERE feedback IN ('like', 'hide', 'dislike') ORDER BY created_at DESC LIMIT 200) i
  WHERE ${isVisible(sql, who)}`;

export async function health(sql: Sql, server: number): Promise<Health> {
  const [status] = await sql<Health['status'][]>`SELECT * FROM taste.status WHERE server_id = ${server}`;
  const weights = await sql<Health['weights']>`SELECT * FROM taste.weights WHERE server_id = ${server} AND weight > 0
    AND signal <> 'again' AND (signal NOT LIKE 'pack%' OR ${status?.pack != null})`;
  const weeks = await sql<Health['weeks']>`
    SELECT week::text, first_plays, hit_rate, popular_hit_rate FROM taste.hit_rate WHERE server_id = ${server} ORDER BY 1 DESC LIMIT 12`;
  const [{ viewers }] = await sql`SELECT count(*)::int AS viewers FROM ${everyone(sql)} WHERE server_id = ${server}`;
  return { status, viewers, weights, weeks };
}

/** Playing a series is playing its next episode, which may have limits of its own. taste.my_play checks those. */
export const play = (sql: Sql, { server_id, user_id, has_row }: Viewer, item: string): Promise<unknown> =>
  sql.begin(async (tx) => {
    const [{ item_id, seconds }] = await tx`
      SELECT item_id, nullif(runtime_seconds, 0) AS seconds, set_config('request.jwt.claims', ${JSON.stringify({ sub: user_id })}, true)
      FROM taste.items WHERE server_id = ${server_id} AND deleted_at IS NULL
        AND (item_id = ${item} OR series_id = ${item} AND lower(type) = 'episode')
      ORDER BY item_id = ${item}, item_id IN (SELECT item_id FROM taste.sessions WHERE server_id = ${server_id} AND user_id = ${user_id}),
               nullif(season_number, 0), episode_number, added_at, item_id LIMIT 1`;
    if (has_row) await tx`SELECT taste.my_play(${item_id}, ${server_id}, ${seconds})`;
    else await tx`SELECT taste.upsert('sessions', ${server_id}, ${sql.json({ user_id, item_id, played_seconds: seconds })})`;
  });

export const giveFeedback = (sql: Sql, { server_id, user_id }: Viewer, item_id: string, kind: string): Promise<unknown> =>
  sql`SELECT taste.upsert('feedback', ${server_id}, ${sql.json({ user_id, item_id, kind, created_at: new Date() })})`;

export const takeBack = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<unknown> =>
  sql`DELETE FROM taste.feedback WHERE server_id = ${server_id} AND user_id = ${user_id} AND item_id = ${item}`;
