import type { Part, Person } from './server.js';
import { asJson, call, digest, type Poll } from './store.js';

const THIS_PERSON = '(server_id, user_id) = ($1, $2)';

export async function storePeople(poll: Poll, people: Person[]): Promise<void> {
  await call(poll, 'store_people', asJson(people.map((person) => ({ ...person, rights: digest([person.rights, person.isShutOut]) }))));
}

/** Asks the server which titles a person may see: all of them daily or after a change of rights, and else the edited ones. */
export async function readVisible(poll: Poll, person: Person, parts: Part[], { isForced = false } = {}): Promise<void> {
  const { rows } = await poll.db.query(
    `SELECT cursor, (listed_at > now() - interval '1 day') IS NOT TRUE AS is_due, ARRAY(
       SELECT DISTINCT library_id FROM taste_companion.barred JOIN taste_companion.items USING (server_id, item_id)
       WHERE ${THIS_PERSON} AND is_pending) AS edited
     FROM taste_companion.people WHERE ${THIS_PERSON}`,
    [poll.server, person.id],
  );
  const [{ cursor, is_due, edited }] = rows;
  const isAll = is_due || isForced;
  const asked = parts.filter(({ library, holds }) => holds === 'titles' && (isAll || edited.includes(library)));
  if (asked.length === 0) return;
  const visible: string[] = [];
  for await (const ids of poll.media.visibleTitles(person, asked, isAll ? undefined : cursor)) for (const id of ids) visible.push(id);
  await call(poll, 'store_visible', person.id, visible, isAll);
}

/** Stores a person's latest viewing. A mark can have no date, so all of it is read every hour. */
export async function readViewing(poll: Poll, person: Person, parts: Part[]): Promise<void> {
  const key = [poll.server, person.id];
  const { rows } = await poll.db.query(
    `SELECT (viewing_read_at > now() - interval '1 hour') IS NOT TRUE AS is_due, coalesce(greatest(
       (SELECT max(ended_at) FROM taste.sessions WHERE ${THIS_PERSON} AND ended_at <= now()),
       taste.forgotten_at($2, $1)), 'epoch') AS since
     FROM taste_companion.people WHERE ${THIS_PERSON}`,
    key,
  );
  const [{ is_due, since }] = rows;
  for await (const { plays, opinions } of poll.media.viewing(person, parts, is_due ? undefined : since)) {
    if (plays?.length) await call(poll, 'store_plays', person.id, asJson(plays));
    if (opinions) await call(poll, 'store_opinions', person.id, asJson(opinions));
  }
  if (is_due) await poll.db.query(`UPDATE taste_companion.people SET viewing_read_at = now() WHERE ${THIS_PERSON}`, key);
}
