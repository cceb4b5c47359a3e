import { TasteError } from '../../scripts/errors.js';
import { chunks } from './http.js';
import type { Item, Part } from './server.js';
import { asJson, call, type Poll } from './store.js';

/** A row of taste_companion.parts. */
interface State {
  read_at: Date | null;
  resume_at: number;
  is_due: boolean;
  needs_count: boolean;
  is_empty: boolean;
}

const PROGRESS_ITEMS = 10_000;
const THIS_PART = '(server_id, library_id, holds) = ($1, $2, $3)';
/** The classes of SQLSTATE that a single bad value raises. */
const BAD_VALUE = /^(22|23|54)/;

const onPart = ({ db, server }: Poll, { library, holds }: Part, sql: string, ...values: unknown[]) =>
  db.query(`${sql} WHERE ${THIS_PART}`, [server, library, holds, ...values]);

const stateOf = async (poll: Poll, part: Part): Promise<State> =>
  (await onPart(poll, part, "SELECT *, (read_at > now() - interval '1 day') IS NOT TRUE AS is_due FROM taste_companion.parts")).rows[0];

const heldIn = async (poll: Poll, part: Part): Promise<number> =>
  (await onPart(poll, part, 'SELECT count(*)::int FROM taste_companion.items')).rows[0].count;

/** An item that pg_taste refuses is skipped alone. */
async function storeEach(poll: Poll, part: Part, items: Item[], isEdit: boolean): Promise<void> {
  try {
    await call(poll, 'store_items', part.library, asJson(items), isEdit);
  } catch (error) {
    const { code = '', message } = error as TasteError;
    if (!BAD_VALUE.test(code)) throw error;
    if (items.length === 1) return poll.print(`Skipped "${items[0].name}" in ${part.name}: ${message}.`);
    for (const half of chunks(items, Math.ceil(items.length / 2))) await storeEach(poll, part, half, isEdit);
  }
}

async function store(poll: Poll, part: Part, items: Item[], { isEdit = false } = {}): Promise<void> {
  if (items.length === 0) return;
  await storeEach(poll, part, items, isEdit);
  const listed = items.map(({ item_id, type, provider_ids }) => ({ item_id, type, provider_ids }));
  await call(poll, 'list_items', part.library, part.holds, asJson(listed));
}

/** Each page is kept as it comes, so a read that fails carries on from there at the next poll. */
async function readWhole(poll: Poll, part: Part, offset: number): Promise<void> {
  let read = offset;
  for await (const { rows, next } of poll.media.items(part, { offset })) {
    await store(poll, part, rows);
    await onPart(poll, part, 'UPDATE taste_companion.parts SET resume_at = $4', next);
    if (Math.floor(next / PROGRESS_ITEMS) > Math.floor(read / PROGRESS_ITEMS)) poll.print(`Read ${next} ${part.holds} so far…`);
    read += rows.length;
  }
  await onPart(poll, part, 'UPDATE taste_companion.parts SET read_at = now(), resume_at = 0, needs_count = true');
  if (read > 0) poll.print(`Read ${read} ${part.holds} of ${part.name}.`);
}

/** Every id of a part, or undefined if a scan shifted the pages or some came back short. */
async function allIds({ media }: Poll, part: Part): Promise<string[] | undefined> {
  const ids: string[] = [];
  const totals = new Set<number | undefined>();
  for await (const { rows, total } of media.ids(part)) {
    for (const id of rows) ids.push(id);
    totals.add(total);
  }
  const [total = ids.length] = totals;
  return totals.size === 1 && total === ids.length && new Set(ids).size === total ? ids : undefined;
}

/** Deletions show only when all ids are compared, which is done when the server's count differs from ours. */
async function reconcile(poll: Poll, part: Part, wasEmpty: boolean): Promise<void> {
  const held = await heldIn(poll, part);
  if ((await poll.media.count(part)) !== held) {
    const ids = await allIds(poll, part);
    if (!ids) return poll.print(`${part.name} changed while it was read, so nothing in it was taken for deleted.`);
    if (ids.length === 0 && held > 0) {
      await onPart(poll, part, 'UPDATE taste_companion.parts SET is_empty = true');
      return poll.print(`${part.name} lists no ${part.holds}, where it had ${held}. Nothing in it was taken for deleted.`);
    }
    const lacking = await call<{ item_id: string }>(poll, 'keep_only', part.library, part.holds, ids);
    for (const some of chunks(lacking.map(({ item_id }) => item_id)))
      for await (const { rows } of poll.media.items(part, { ids: some })) await store(poll, part, rows);
  }
  // While the library was away, people's listings lacked its titles.
  if (wasEmpty) await poll.db.query('UPDATE taste_companion.people SET listed_at = NULL WHERE server_id = $1', [poll.server]);
  await onPart(poll, part, 'UPDATE taste_companion.parts SET needs_count = false, is_empty = false');
}

/** Brings the catalogue up to date: what was edited at every poll, and everything once a day. */
export async function readCatalogue(poll: Poll, parts: Part[]): Promise<void> {
  const { db, media, server } = poll;
  await call(poll, 'store_parts', asJson(parts));
  const since = (await db.query('SELECT cursor FROM taste_companion.servers WHERE server_id = $1', [server])).rows[0].cursor ?? undefined;
  const { cursor, changed } = await media.changes(parts, since);
  for (const part of since ? changed : []) {
    const { read_at, resume_at } = await stateOf(poll, part);
    if (!read_at && resume_at === 0) continue;
    for await (const { rows } of media.items(part, { since })) await store(poll, part, rows, { isEdit: true });
    await onPart(poll, part, 'UPDATE taste_companion.parts SET needs_count = true');
  }
  await db.query('UPDATE taste_companion.servers SET cursor = $2 WHERE server_id = $1', [server, asJson(cursor)]);

  let hasReadWhole = false;
  for (const part of parts) {
    const { is_due, resume_at } = await stateOf(poll, part);
    if (is_due) await readWhole(poll, part, resume_at);
    hasReadWhole ||= is_due;
  }
  if (hasReadWhole) {
    await db.query('ANALYZE taste_companion.items');
    await call(poll, 'delete_unlisted');
  }
  for (const part of parts) {
    const { needs_count, is_empty } = await stateOf(poll, part);
    if (needs_count) await reconcile(poll, part, is_empty);
  }

  const { rows } = await db.query(
    `SELECT bool_and(is_empty) AS are_all_empty FROM taste_companion.parts p
     WHERE server_id = $1 AND holds = 'titles' AND EXISTS (
       SELECT FROM taste_companion.items i WHERE (i.server_id, i.library_id, i.holds) = ($1, p.library_id, p.holds))`,
    [server],
  );
  if (rows[0].are_all_empty)
    throw new TasteError(`${poll.make} lists nothing, where it had titles`, 'Check its libraries. Nothing was taken for deleted.');
}
