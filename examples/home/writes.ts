// Every query that writes.
import { randomUUID } from 'node:crypto';
import type { Sql } from 'postgres';
import { OWN_SESSION, type Viewer } from './data.js';

/** Playing a series is playing its next episode, which may have limits of its own. taste.my_play checks those. */
export const play = (sql: Sql, { server_id, user_id, has_row }: Viewer, item: string): Promise<unknown> =>
  sql.begin(async (tx) => {
    const session_id = OWN_SESSION + randomUUID();
    const [{ item_id, played_seconds }] = await tx`
      SELECT item_id, nullif(runtime_seconds, 0) AS played_seconds
      FROM taste.items WHERE server_id = ${server_id} AND deleted_at IS NULL
        AND (item_id = ${item} OR series_id = ${item} AND lower(type) = 'episode')
      ORDER BY item_id = ${item}, item_id IN (SELECT item_id FROM taste.sessions WHERE server_id = ${server_id} AND user_id = ${user_id}),
               nullif(season_number, 0), episode_number, added_at, item_id LIMIT 1`;
    if (!has_row) return tx`SELECT taste.upsert('sessions', ${server_id}, ${sql.json({ session_id, user_id, item_id, played_seconds })})`;

    await tx`SELECT set_config('request.jwt.claims', ${JSON.stringify({ sub: user_id })}, true)`;
    await tx`SELECT taste.my_play(${item_id}, ${server_id}, ${played_seconds})`;
    // now() is the start of this transaction, so it finds the session that my_play has just made.
    return tx`
      UPDATE taste.sessions SET session_id = ${session_id}
      WHERE server_id = ${server_id} AND user_id = ${user_id} AND item_id = ${item_id} AND ended_at = now()`;
  });

/** Deletes the latest play that this app recorded of a title, and never one from a real player. Returns whether there was one. */
export async function undoPlay(sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<boolean> {
  const { count } = await sql`
    DELETE FROM taste.sessions WHERE server_id = ${server_id} AND session_id = (
      SELECT session_id FROM taste.sessions JOIN taste.items USING (server_id, item_id)
      WHERE server_id = ${server_id} AND user_id = ${user_id} AND starts_with(session_id, ${OWN_SESSION}) AND ${item} IN (item_id, series_id)
      ORDER BY ended_at DESC LIMIT 1)`;
  return count > 0;
}

export const giveFeedback = (sql: Sql, { server_id, user_id }: Viewer, item_id: string, kind: string): Promise<unknown> =>
  sql`SELECT taste.upsert('feedback', ${server_id}, ${sql.json({ user_id, item_id, kind, created_at: new Date() })})`;

export const undoFeedback = (sql: Sql, { server_id, user_id }: Viewer, item: string): Promise<unknown> =>
  sql`DELETE FROM taste.feedback WHERE server_id = ${server_id} AND user_id = ${user_id} AND item_id = ${item}`;

export const refresh = (sql: Sql, { server_id }: Viewer): Promise<unknown> => sql`CALL taste.refresh(${server_id})`;
