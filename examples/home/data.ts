import type { Sql } from 'postgres';
import type { Explanation, Recommendation, ShelfRow } from '../../scripts/rows.js';

export interface Viewer {
  server_id: number;
  user_id: string;
  name: string;
}

export interface Facts {
  production_year: number | null;
  genres: string[] | null;
}

export type Card = Recommendation & Facts;

export interface Title extends Facts {
  item_id: string;
  name: string;
  type: string;
  overview: string | null;
  official_rating: string | null;
  people: string[] | null;
  feedback: string | null;
}

export interface Health {
  status: Record<string, string | number | Date | null> & { advice: string[] };
  weights: { signal: string; weight: number; prior: number; origin: string; description: string }[];
  weeks: { week: string; first_plays: number; hit_rate: number; popular_hit_rate: number }[];
}

/** A user needs no row in taste.users, so those who have only played count too. */
export const viewers = (sql: Sql, like: string): Promise<Viewer[]> => sql<Viewer[]>`
  SELECT server_id, user_id, coalesce(u.name, user_id) AS name
  FROM (SELECT DISTINCT server_id, user_id FROM taste.sessions) played FULL JOIN taste.users u USING (server_id, user_id)
  WHERE strpos(lower(concat(u.name, ' ', user_id)), lower(${like})) > 0 ORDER BY server_id, 3 LIMIT 60`;

export async function viewer(sql: Sql, server_id: number, user_id: string): Promise<Viewer> {
  const [user] = await sql`SELECT name FROM taste.users WHERE server_id = ${server_id} AND user_id = ${user_id}`;
  return { server_id, user_id, name: user?.name ?? user_id };
}

export const shelves = (sql: Sql, { server_id, user_id }: Viewer): Promise<(ShelfRow & Facts)[]> => sql<(ShelfRow & Facts)[]>`
  SELECT s.*, i.production_year, i.genres FROM taste.shelves(${user_id}, ${server_id}) s
  JOIN taste.items i ON i.server_id = ${server_id} AND i.item_id = s.item_id ORDER BY shelf_rank, rank`;

export const search = (sql: Sql, { server_id, user_id }: Viewer, words: string): Promise<Card[]> => sql<Card[]>`
  SELECT s.*, i.production_year, i.genres FROM taste.search(${words}, ${server_id}, user_id => ${user_id}) s
  JOIN taste.items i ON i.server_id = ${server_id} AND i.item_id = s.item_id ORDER BY rank`;

export const similar = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<Card[]> => sql<Card[]>`
  SELECT s.*, i.production_year, i.genres FROM taste.similar_items(${item}, ${server_id}, 'all', 10, user_id => ${user_id}) s
  JOIN taste.items i ON i.server_id = ${server_id} AND i.item_id = s.item_id ORDER BY rank`;

export const explain = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<Explanation[]> =>
  sql<Explanation[]>`SELECT * FROM taste.explain(${user_id}, ${server_id}, ${item})`;

export async function title(sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<Title> {
  const [found] = await sql<Title[]>`
    SELECT item_id, name, type, overview, official_rating, people, production_year, genres,
           (SELECT kind FROM taste.feedback WHERE server_id = ${server_id} AND user_id = ${user_id} AND item_id = ${item}) AS feedback
    FROM taste.items WHERE server_id = ${server_id} AND item_id = ${item}`;
  return found;
}

export async function health(sql: Sql, server: number): Promise<Health> {
  const [status] = await sql<Health['status'][]>`SELECT * FROM taste.status WHERE server_id = ${server}`;
  const weights = await sql<Health['weights']>`SELECT * FROM taste.weights WHERE server_id = ${server}`;
  const weeks = await sql<Health['weeks']>`
    SELECT week::text, first_plays, hit_rate, popular_hit_rate FROM taste.hit_rate WHERE server_id = ${server} ORDER BY 1 DESC LIMIT 12`;
  return { status, weights, weeks };
}

/** Playing a series is playing its next episode. */
export const play = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<unknown> => sql`
  INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds)
  SELECT server_id, ${user_id}, item_id, nullif(runtime_seconds, 0) FROM taste.items i
  WHERE server_id = ${server_id} AND (item_id = ${item} OR series_id = ${item} AND lower(type) = 'episode')
  ORDER BY item_id = ${item},
           item_id IN (SELECT item_id FROM taste.sessions WHERE server_id = ${server_id} AND user_id = ${user_id}), added_at, item_id
  LIMIT 1`;

export const giveFeedback = (sql: Sql, { server_id, user_id }: Viewer, item_id: string, kind: string): Promise<unknown> =>
  sql`SELECT taste.upsert('feedback', ${server_id}, ${sql.json({ user_id, item_id, kind, created_at: new Date() })})`;

export const takeBack = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<unknown> =>
  sql`DELETE FROM taste.feedback WHERE server_id = ${server_id} AND user_id = ${user_id} AND item_id = ${item}`;
