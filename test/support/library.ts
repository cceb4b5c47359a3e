export const DAY = 86_400_000;
// Read once, so that equal ages are equal times however slowly a test runs.
const BEGAN = Date.now();
export const ago = (days) => new Date(BEGAN - days * DAY);
export const range = (count, from = 0) => Array.from({ length: count }, (_, at) => from + at);
export const idsOf = (rows) => rows.map(({ item_id }) => item_id);
export const named = (theme, count, from = 0) => range(count, from).map((n) => `${theme}${n}`);
export const themeOf = (id) => id.replace(/\d+$/, '');
export const THEMES = ['western', 'horror', 'comedy', 'space'];

/** Numbers in [0, 1) that are the same on every run. */
export function seeded(seed) {
  let state = seed * 7919 + 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** Simulated films in four themes. A theme has its own genre, words and axis; `shift` moves the axes, as another model would. */
export function themedFilms(each = 15, { dimensions = 16, shift = 0 } = {}) {
  const random = seeded(each + shift);
  return THEMES.flatMap((theme, axis) =>
    named(theme, each).map((item_id) => ({
      item_id,
      genres: [theme],
      overview: `A ${theme} story, ${theme}ish throughout.`,
      embedding: dimensions
        ? range(dimensions).map((at) => (at === axis + shift ? 1 : (random() - 0.5) * (1.6 / dimensions ** 0.5)))
        : null,
    })),
  );
}

let servers = 0;
let calls = 0;

/** Builders for one new server. */
export async function openLibrary(db, server = ++servers) {
  await db.query('INSERT INTO taste.servers (server_id) VALUES ($1)', server);

  const insert = (table, rows, conflict = '') =>
    db.query(
      `INSERT INTO taste.${table} SELECT * FROM jsonb_populate_recordset(NULL::taste.${table}, $1::text::jsonb) ${conflict}`,
      JSON.stringify(rows.map((row) => ({ server_id: server, ...row }))),
    );
  const call = (name, args = {}, through = db) => {
    const entries = Object.entries({ server_id: server, ...args });
    const cast = (key) => ({ filter: '::text::jsonb', embedding: '::text::vector' })[key] ?? '';
    return through.query(
      `SELECT * FROM taste.${name}(${entries.map(([key], at) => `"${key}" => $${at + 1}${cast(key)}`)})`,
      ...entries.map(([key, value]) => (cast(key) && value !== null ? JSON.stringify(value) : value)),
    );
  };

  const library = {
    server,
    db,
    call,
    insert,
    /** A statement in which $1 is this server. */
    query: (text, ...values) => db.query(text, server, ...values),
    add: (...items) =>
      insert(
        'items',
        items.flat().map((item) => ({ type: 'Movie', name: `Film ${item.item_id}`, runtime_seconds: 6000, added_at: ago(400), ...item })),
      ),
    addSeries: (item_id, episodes, { runtime_seconds = 1200, ...series } = {}) =>
      library.add(
        { item_id, type: 'Series', runtime_seconds: null, ...series },
        named(`${item_id}/`, episodes).map((id) => ({ item_id: id, type: 'Episode', series_id: item_id, runtime_seconds })),
      ),
    stock: (each?, options?) => library.add(themedFilms(each, options)),
    update: (item, changes) =>
      db.query(
        `UPDATE taste.items SET (${Object.keys(changes)}) = (SELECT ${Object.keys(changes)} FROM jsonb_populate_record(NULL::taste.items, $3::text::jsonb))
         WHERE server_id = $1 AND item_id = ANY ($2)`,
        server,
        [item].flat(),
        JSON.stringify(changes),
      ),
    /** Plays the items in this order, a second apart, ending just after the call before. Without `seconds`, in full. */
    play: (users, items, { seconds = null, daysAgo = 0 } = {}) => {
      const end = ago(daysAgo).getTime() + ++calls;
      return insert(
        'sessions',
        [users].flat().flatMap((user_id) =>
          [items].flat().map((item_id, at, all) => ({
            user_id,
            item_id,
            played_seconds: seconds,
            ended_at: new Date(end - (all.length - at - 1) * 1000),
          })),
        ),
      );
    },
    feedback: (user_id, kind, items) =>
      insert(
        'feedback',
        [items].flat().map((item_id) => ({ user_id, item_id, kind })),
        'ON CONFLICT (server_id, user_id, item_id) DO UPDATE SET kind = excluded.kind',
      ),
    user: (user_id, limits = {}) => insert('users', [{ user_id, ...limits }]),
    configure: (key, value) => db.query('SELECT taste.configure($1, $2::text, $3)', key, value === null ? null : String(value), server),
    /** A refresh records its failure and carries on, so this raises it. */
    refresh: async ({ rebuild = false } = {}) => {
      await db.query(`CALL taste.refresh(${server}, ${rebuild})`);
      const run = await db.row('SELECT * FROM taste.runs WHERE server_id = $1 ORDER BY run_id DESC LIMIT 1', server);
      if (run.error) throw new Error(`the refresh failed at stage ${run.stage}: ${run.error}`);
      return run;
    },
    recommend: (user_id, args = {}) => call('recommend', { user_id, ...args }),
    ids: async (user, args = {}) => idsOf(await library.recommend(user, args)),
    history: (user_id) => call('history', { user_id }),
    explain: (user_id, item_id) => call('explain', { user_id, item_id }),
    status: () => db.row('SELECT * FROM taste.status WHERE server_id = $1', server),
    profile: async (user) => {
      const text = await db.value('SELECT embedding::text FROM taste.profiles WHERE server_id = $1 AND user_id = $2', server, user);
      return text && JSON.parse(text);
    },
  };
  return library;
}
