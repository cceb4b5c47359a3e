import { chunks, MOST_IDS } from './http.js';
import type { ListType } from './names.js';
import type { Offer, Person } from './server.js';
import { call, type Poll } from './store.js';

/** A recommended title, with the items that could stand for it in a playlist. */
export interface Candidate {
  name: string;
  reason: string;
  offers: Offer[];
}

export interface Pick extends Candidate {
  item: string;
}

/** How many titles beyond a playlist's length are asked about, since the server may turn some down. */
export const SPARE = 10;
const DEEPEST_RANK = 10_000;

/** A person's list of one type, without the titles that the server does not list for them. */
async function* ofType(poll: Poll, person: Person, type: ListType, first: number): AsyncGenerator<Candidate> {
  for (let skip = 0, size = first; skip + size <= DEEPEST_RANK; skip += size, size = MOST_IDS) {
    const page = await call<Candidate>(poll, 'picks', person.id, type, size, skip);
    yield* page.filter(({ offers }) => offers);
    if (page.length < size) return;
  }
}

/** A mixed list takes films and series in turn, for as long as there are both. */
export async function* candidates(poll: Poll, person: Person, type: ListType, length: number): AsyncGenerator<Candidate> {
  const types: ListType[] = type === 'Mixed' ? ['Movie', 'Series'] : [type];
  const queue = types.map((one) => ofType(poll, person, one, length + SPARE));
  for (let list = queue.shift(); list; list = queue.shift()) {
    const { done, value } = await list.next();
    if (done) continue;
    queue.push(list);
    yield value;
  }
}

export async function take<T>(source: AsyncIterator<T>, count: number): Promise<T[]> {
  const taken: T[] = [];
  while (taken.length < count) {
    const { done, value } = await source.next();
    if (done) break;
    taken.push(value);
  }
  return taken;
}

/** The offers that the server lets a person see now. */
export async function confirmed({ media }: Poll, person: Person, offers: Offer[]): Promise<Set<string>> {
  const items: string[] = [];
  for (const some of chunks(offers)) items.push(...(await media.confirm(person, some)));
  return new Set(items);
}

/** The candidates that the server confirms, each as its best offer. */
export async function picksAmong(poll: Poll, person: Person, some: Candidate[]): Promise<Pick[]> {
  const offered = some.flatMap(({ offers }) => offers);
  const allowed = await confirmed(poll, person, offered);
  return some.flatMap((candidate) => {
    const offer = candidate.offers.find(({ item }) => allowed.has(item));
    return offer ? [{ ...candidate, item: offer.item }] : [];
  });
}
