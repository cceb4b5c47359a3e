import type {
  Change,
  EmbeddingClaim,
  Explanation,
  HistoryRow,
  Method,
  Recommendation,
  SearchScore,
  ShelfRow,
  SimilarUser,
} from './rows.js';

export type * from './rows.js';

/** A client, pool or transaction of `pg` or of `postgres`. */
export type SqlClient =
  | { query(text: string, values: unknown[]): Promise<{ rows: unknown[] }> }
  | { unsafe(text: string, values: never[], options: { prepare: boolean }): PromiseLike<readonly unknown[]> };

/** What each SQL type is passed as. */
interface Types {
  text: string;
  integer: number;
  boolean: boolean;
  'double precision': number;
  'text[]': string[];
  jsonb: object;
  vector: number[];
  uuid: string;
  /** Such as '7 days'. */
  interval: string;
  /** From and to. Null leaves an end open. */
  tstzrange: [Date | null, Date | null];
  'timestamp with time zone': Date;
}

const SERVER = { server_id: 'integer' } as const;
const USER = { user_id: 'text', ...SERVER } as const;
const ITEM = { item_id: 'text', ...SERVER } as const;
const CART = { item_ids: 'text[]', ...SERVER } as const;
const CLAIM = { ...ITEM, ticket: 'uuid' } as const;
const PAGE = { item_type: 'text', max_results: 'integer', skip: 'integer', filter: 'jsonb' } as const;
const FOR_USER = { ...PAGE, user_id: 'text' } as const;
const UNPLAYED = { unplayed: 'boolean' } as const;
const RANKED = { ...PAGE, method: 'text', played: 'tstzrange' } as const;
const SEARCH = { ...FOR_USER, embedding: 'vector', text_limit: 'integer', vector_limit: 'integer', ...UNPLAYED } as const;

/** Each function's required and optional arguments. A test holds these to the SQL. */
export const CALLS = {
  recommend: [USER, RANKED],
  shelves: [USER, PAGE],
  similar_items: [ITEM, { ...FOR_USER, ...UNPLAYED }],
  recommend_from: [
    { liked: 'text[]', ...SERVER },
    { ...FOR_USER, disliked: 'text[]' },
  ],
  recommend_group: [{ user_ids: 'text[]', ...SERVER }, PAGE],
  trending: [SERVER, { ...FOR_USER, within: 'interval', ...UNPLAYED }],
  search: [{ query: 'text', ...SERVER }, SEARCH],
  search_scores: [{ query: 'text', ...SERVER }, SEARCH],
  goes_with: [CART, FOR_USER],
  explain: [
    { ...USER, ...ITEM },
    { item_type: 'text', filter: 'jsonb' },
  ],
  record_impressions: [
    { ...USER, ...CART },
    { list: 'text', variant: 'text', skip: 'integer' },
  ],
  history: [USER, {}],
  similar_users: [USER, { max_results: 'integer', skip: 'integer' }],
  changes: [SERVER, { after: 'text', max_results: 'integer' }],
  claim_embeddings: [SERVER, { max_items: 'integer', lease: 'interval' }],
  store_embedding: [{ ...CLAIM, embedding: 'vector' }, {}],
  fail_embedding: [{ ...CLAIM, error: 'text' }, {}],
  release_embedding: [CLAIM, {}],
  upsert: [{ target: 'text', ...SERVER, rows: 'jsonb' }, {}],
  forget_user: [USER, {}],
  forgotten_at: [USER, {}],
  merge_users: [{ from_user_id: 'text', into_user_id: 'text', ...SERVER }, {}],
  my_recommendations: [SERVER, RANKED],
  my_shelves: [SERVER, PAGE],
  my_similar_items: [ITEM, { ...PAGE, ...UNPLAYED }],
  my_search: [
    { query: 'text', ...SERVER },
    { ...PAGE, embedding: 'vector', ...UNPLAYED },
  ],
  my_goes_with: [CART, PAGE],
  my_play: [
    ITEM,
    { played_seconds: 'integer', ended_at: 'timestamp with time zone', kind: 'text', basket_id: 'text', quantity: 'double precision' },
  ],
  my_feedback: [{ ...ITEM, kind: 'text' }, { stars: 'double precision' }],
} as const satisfies Record<string, readonly [Record<string, keyof Types>, Record<string, keyof Types>]>;

type Name = keyof typeof CALLS;

/** Arguments whose values are narrower than their SQL type, or may be null although they are required. */
interface Narrowed {
  method: Method;
  target: 'servers' | 'items' | 'sessions' | 'users' | 'feedback';
  /** A kind of feedback, or one of the server's event kinds. */
  kind: 'like' | 'dislike' | 'hide' | 'ignore' | 'rating' | (string & {}) | null;
  query: string | null;
}
type Values<Declared> = { [Key in keyof Declared]: Key extends keyof Narrowed ? Narrowed[Key] : Types[Declared[Key] & keyof Types] };
type Optional<Given> = { [Key in keyof Given]?: Given[Key] | null };
export type Arguments<Call extends Name> = Values<(typeof CALLS)[Call][0]> & Optional<Values<(typeof CALLS)[Call][1]>>;

/** What the functions return that are not lists of recommendations. */
interface Results {
  shelves: ShelfRow[];
  my_shelves: ShelfRow[];
  search_scores: SearchScore[];
  explain: Explanation[];
  history: HistoryRow[];
  similar_users: SimilarUser[];
  changes: Change[];
  claim_embeddings: EmbeddingClaim[];
  store_embedding: boolean;
  fail_embedding: boolean;
  release_embedding: boolean;
  upsert: number;
  forget_user: undefined;
  forgotten_at: Date | null;
  merge_users: undefined;
  record_impressions: undefined;
  my_play: undefined;
  my_feedback: undefined;
}
export type Taste = { [Call in Name]: (args: Arguments<Call>) => Promise<Call extends keyof Results ? Results[Call] : Recommendation[]> };

/** Every value travels as text, which both libraries pass on untouched. */
function asText(type: keyof Types, value: unknown): string | null {
  if (value === null) return null;
  if (type === 'tstzrange') return `[${(value as Types['tstzrange']).map((end) => end?.toISOString() ?? '').join()})`;
  if (type === 'text[]') return `{${(value as string[]).map((id) => `"${id.replace(/["\\]/g, '\\$&')}"`).join()}}`;
  if (value instanceof Date) return value.toISOString();
  return type === 'jsonb' || type === 'vector' ? JSON.stringify(value) : String(value);
}

async function call(client: SqlClient, name: Name, args: object): Promise<unknown> {
  const declared: Record<string, keyof Types> = { ...CALLS[name][0], ...CALLS[name][1] };
  const given = Object.entries(args).filter(([, value]) => value !== undefined);
  const unknown = given.find(([key]) => !Object.hasOwn(declared, key));
  if (unknown) throw new TypeError(`taste.${name} has no argument "${unknown[0]}". Use ${Object.keys(declared).join(', ')}.`);

  // A vector is not cast, since pgvector's schema need not be on the caller's search_path.
  const places = given.map(([key], at) => `"${key}" => $${at + 1}${declared[key] === 'vector' ? '' : `::text::${declared[key]}`}`);
  const text = `SELECT * FROM taste.${name}(${places.join(', ')})`;
  const values = given.map(([key, value]) => asText(declared[key], value));
  // Unless it is asked to prepare, postgres takes two round trips. A client that was made with `prepare: false` still does not.
  const rows =
    'unsafe' in client ? [...(await client.unsafe(text, values as never[], { prepare: true }))] : (await client.query(text, values)).rows;
  // A function that returns one value gives one column of its own name, which is empty if it returns nothing.
  const value = (rows[0] as Record<string, unknown> | undefined)?.[name];
  if (value === undefined) return rows;
  return value === '' ? undefined : name === 'upsert' ? Number(value) : value;
}

/** pg_taste's functions on the app's own client, under their SQL names and with their SQL arguments. */
export function taste(client: SqlClient): Taste {
  return Object.fromEntries(Object.keys(CALLS).map((name) => [name, (args: object) => call(client, name as Name, args)])) as Taste;
}
