// Every query that reads. Those that write are in writes.ts.
import type { Fragment, Sql } from 'postgres';
import type { Explanation, Recommendation, ShelfRow } from '../../scripts/client/rows.js';

export interface Viewer {
  server_id: number;
  user_id: string;
  name: string;
  /** Whether they are in taste.users, where limits are kept. */
  has_row: boolean;
}

/** What a card shows beside the columns of a list. */
export interface Facts {
  production_year: number | null;
  genres: string[] | null;
  feedback: string | null;
  /** From taste.history. Null if the viewer has not played the title. */
  completion: number | null;
  episodes: number | null;
}

export type Card = Pick<Recommendation, 'item_id' | 'name' | 'type'> & Facts & { reason?: string };

export interface Title extends Card {
  overview: string | null;
  official_rating: string | null;
  people: string[] | null;
  /** Whether this app recorded a play of it, which it can then take back. */
  is_played_here: boolean;
}

/** Where the home screen shows a title, and why. */
export interface Placing extends ShelfRow {
  causes: Pick<Card, 'item_id' | 'name'>[];
}

export interface Health {
  status: Record<string, string | number | Date | null> & { advice: string[] };
  viewers: number;
  /** The rows of taste.explain for each of the viewer's first picks. */
  picks: Explanation[][];
  own: { played: number; since_refresh: number; is_private: boolean };
  weeks: { week: string; first_plays: number; hit_rate: number; popular_hit_rate: number }[];
}

/** The start of the id of every session that this app records. */
export const OWN_SESSION = 'home:';

const PICKS_EXPLAINED = 20;

/** A user needs no row in taste.users, so those who have only played count too. A shop's guests have no id. */
const everyone = (sql: Sql): Fragment => sql`(
  SELECT server_id, user_id, coalesce(u.name, user_id) AS name, u.user_id IS NOT NULL AS has_row
  FROM (SELECT DISTINCT server_id, user_id FROM taste.sessions WHERE user_id IS NOT NULL) played
  FULL JOIN taste.users u USING (server_id, user_id)) everyone`;

export const viewers = (sql: Sql, like: string): Promise<Viewer[]> => sql<Viewer[]>`
  SELECT * FROM ${everyone(sql)} WHERE strpos(lower(concat(name, ' ', user_id)), lower(${like})) > 0 ORDER BY server_id, name LIMIT 60`;

export const viewer = async (sql: Sql, server_id: number, user_id: string): Promise<Viewer | undefined> =>
  (await sql<Viewer[]>`SELECT * FROM ${everyone(sql)} WHERE server_id = ${server_id} AND user_id = ${user_id}`)[0];

/** Compares ids as text, since the text in an address need not be an integer. */
export const hasServer = async (sql: Sql, id: string): Promise<boolean> =>
  (await sql`SELECT FROM taste.servers WHERE server_id::text = ${id}`).count > 0;

/** The catalogue, with what the viewer has done with each title. */
const items = (sql: Sql, { server_id, user_id }: Viewer): Fragment => sql`(
  SELECT item_id, i.name, i.type, overview, official_rating, people, production_year, genres, f.kind AS feedback, f.created_at,
         h.completion, h.episodes,
         item_id IN (
           SELECT coalesce(series_id, item_id) FROM taste.sessions JOIN taste.items USING (server_id, item_id)
           WHERE server_id = ${server_id} AND user_id = ${user_id} AND starts_with(session_id, ${OWN_SESSION})) AS is_played_here
  FROM taste.items i
  LEFT JOIN (SELECT * FROM taste.feedback WHERE server_id = ${server_id} AND user_id = ${user_id}) f USING (item_id)
  LEFT JOIN taste.history(${user_id}, ${server_id}) h USING (item_id)
  WHERE i.server_id = ${server_id} AND lower(i.type) NOT IN ('episode', 'season'))`;

/** taste.explain names the rule that keeps a title from a viewer. These rules keep it out of their sight altogether. */
const isVisible = (sql: Sql, { server_id, user_id }: Viewer): Fragment => sql`NOT EXISTS (
  SELECT FROM taste.explain(${user_id}, ${server_id}, i.item_id)
  WHERE signal ~ '^excluded:(deleted|excluded_library|library|rating|blocked_tag)$')`;

const withFacts = <Row extends object>(sql: Sql, who: Viewer, list: Fragment): Promise<(Row & Facts)[]> => sql<(Row & Facts)[]>`
  SELECT s.*, production_year, genres, feedback, completion, episodes
  FROM ${list} WITH ORDINALITY s JOIN ${items(sql, who)} i USING (item_id) ORDER BY ordinality`;

export const shelves = (sql: Sql, who: Viewer): Promise<(ShelfRow & Facts)[]> =>
  withFacts(sql, who, sql`taste.shelves(${who.user_id}, ${who.server_id})`);

export const placing = async (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<Placing | undefined> =>
  (
    await sql<Placing[]>`
      SELECT s.*, to_json(ARRAY(
        SELECT json_build_object('item_id', i.item_id, 'name', i.name) FROM taste.items i
        WHERE i.server_id = ${server_id} AND i.item_id = ANY (based_on) ORDER BY array_position(based_on, i.item_id))) AS causes
      FROM taste.shelves(${user_id}, ${server_id}) s WHERE item_id = ${item}`
  )[0];

/** The commonest genres, for a viewer who has played too little to have picks of their own. They come from a list, so limits hold. */
export async function genresToBrowse(sql: Sql, { server_id, user_id }: Viewer): Promise<string[]> {
  const enoughTitles = 5;
  const rows = await sql`
    SELECT genre FROM taste.recommend(${user_id}, ${server_id}, max_results => 300, method => 'popular') r
    JOIN taste.items i ON (i.server_id, i.item_id) = (${server_id}, r.item_id), unnest(i.genres) genre
    WHERE (SELECT count(*) FROM taste.history(${user_id}, ${server_id})) < ${enoughTitles}
    GROUP BY genre ORDER BY count(*) DESC, genre LIMIT 12`;
  return rows.map(({ genre }) => genre).sort();
}

export const inGenre = (sql: Sql, who: Viewer, genre: string): Promise<Card[]> =>
  withFacts(sql, who, sql`taste.recommend(${who.user_id}, ${who.server_id}, 'all', 40, filter => ${sql.json({ genres: genre })})`);

export const search = (sql: Sql, who: Viewer, words: string): Promise<Card[]> =>
  withFacts(sql, who, sql`taste.search(${words}, ${who.server_id}, user_id => ${who.user_id})`);

/** What a search would have found, had the viewer not hidden it. taste.explain names a limit first, so those titles stay unseen. */
export const hiddenMatches = (sql: Sql, who: Viewer, words: string, found: Card[]): Promise<Card[]> => sql<Card[]>`
  WITH missing AS MATERIALIZED (
    SELECT item_id, rank FROM taste.search(${words}, ${who.server_id})
    WHERE item_id <> ALL (${found.map(({ item_id }) => item_id)}::text[])
  )
  SELECT i.* FROM missing JOIN ${items(sql, who)} i USING (item_id)
  WHERE EXISTS (SELECT FROM taste.explain(${who.user_id}, ${who.server_id}, missing.item_id) WHERE signal = 'excluded:hidden')
  ORDER BY rank`;

/** Without the rows that only fill the page. */
export async function similar(sql: Sql, who: Viewer, item: string): Promise<Card[]> {
  const list = sql`taste.similar_items(${item}, ${who.server_id}, 'all', 10, user_id => ${who.user_id})`;
  return (await withFacts<Recommendation>(sql, who, list)).filter(({ source }) => source === 'similar');
}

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

export async function health(sql: Sql, { server_id, user_id }: Viewer): Promise<Health> {
  const [status] = await sql<Health['status'][]>`SELECT * FROM taste.status WHERE server_id = ${server_id}`;
  const [{ viewers }] = await sql`SELECT count(*)::int AS viewers FROM ${everyone(sql)} WHERE server_id = ${server_id}`;
  const picks = await sql`
    SELECT json_agg(e) AS shares
    FROM taste.recommend(${user_id}, ${server_id}, 'all', ${PICKS_EXPLAINED}) r, taste.explain(${user_id}, ${server_id}, r.item_id) e
    GROUP BY r.item_id`;
  const [own] = await sql<Health['own'][]>`
    SELECT count(last_played)::int AS played,
           count(*) FILTER (WHERE last_played > coalesce(${status.last_refresh}::timestamptz, '-infinity'))::int AS since_refresh,
           EXISTS (SELECT FROM taste.users WHERE server_id = ${server_id} AND user_id = ${user_id} AND private) AS is_private
    FROM taste.history(${user_id}, ${server_id})`;
  const weeks = await sql<Health['weeks']>`
    SELECT week::text, first_plays, hit_rate, popular_hit_rate FROM taste.hit_rate WHERE server_id = ${server_id} ORDER BY 1 DESC LIMIT 12`;
  return { status, viewers, picks: picks.map(({ shares }) => shares), own, weeks };
}
