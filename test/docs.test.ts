import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { loadDemo } from '../scripts/commands/demo.js';
import { parseTarget } from '../scripts/connection/target.js';
import { readSql, root, version } from '../scripts/install/release.js';
import { HOST_TABLES } from './addons/host.js';
import { cli, folderOf, psql } from './support/commands.js';
import { createDatabase, test, testWith } from './support/fixtures.js';

const PAGES = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(root, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const ACCOUNTS = 'CREATE SCHEMA auth; CREATE TABLE auth.users (id uuid PRIMARY KEY DEFAULT gen_random_uuid())';
const read = (page) => readFileSync(join(root, page), 'utf8');
const blocks = (page, language) => [...read(page).matchAll(new RegExp(`^\`\`\`${language} ?(.*)\\n([^]*?)^\`\`\``, 'gm'))];

for (const page of PAGES.filter((one) => blocks(one, 'sql').length > 0)) {
  const script = blocks(page, 'sql')
    .map(([, , text]) => text)
    .join('');

  testWith('psql', ...(script.includes('taste.schedule(') ? ['pg_cron'] : []))(`the SQL in ${page} runs`, async ({ closing }) => {
    const db = closing(await createDatabase());
    // The README loads a catalogue of its own.
    const cwd = folderOf(Object.fromEntries(blocks(page, 'csv').map(([, name, text]) => [name, text])));
    if (page !== 'README.md') await loadDemo(parseTarget(db.url));
    else expect((await cli(db.url, ['import', cwd, '--server', '1'])).code).toBe(0);
    await db.query(`${ACCOUNTS}; ${HOST_TABLES}; INSERT INTO servers (id, name) VALUES (2, 'Streamystats')`);
    await db.query(readSql('test/support/jellystat-tables.sql').text);
    // Stands for the public log that this page has the reader import.
    if (script.includes("'{900}'"))
      await db.query(`
        INSERT INTO taste.servers VALUES (900);
        INSERT INTO taste.items (server_id, item_id, type, name, production_year) SELECT 900, item_id, type, name, production_year FROM taste.items;
        INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds)
        SELECT 900, viewer, item_id, runtime_seconds FROM taste.items, generate_series(1, 5) viewer WHERE server_id = 1`);

    await psql(db.url, script, { cwd });
    expect(await db.column('SELECT error FROM taste.runs WHERE error IS NOT NULL')).toEqual([]);
  });
}

test.for(PAGES)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    if (/^https?:/.test(file)) return false;
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(root, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README’s first example shows what the demo gives', async ({ closing }) => {
  const db = closing(await createDatabase());
  await loadDemo(parseTarget(db.url));
  const [statement, , , , ...lines] = blocks('README.md', 'text')[0][2].trim().split('\n');
  const shown = lines.map((line) => line.split('|').map((cell) => cell.trim()));
  expect((await db.query(statement)).map((row) => Object.values(row).map(String))).toEqual(shown);
});

test('the reference gives the arguments of every public function, and the page on viewers those of theirs', async ({ db }) => {
  const calls = await db.column(`
    SELECT DISTINCT format('%s(%s)', proname, array_to_string(proargnames[:pronargs], ', '))
    FROM pg_proc WHERE pronamespace = 'taste'::regnamespace ORDER BY 1`);
  const shownIn = (page) => [...new Set(read(page).match(/(?<=^|`|CALL )\w+\([a-z_, ]*\)(?=$|`)/gm))].sort();
  expect(shownIn('docs/reference.md')).toEqual(calls.sort());
  expect(shownIn('docs/viewers.md')).toEqual(calls.filter((call) => call.startsWith('my_')));
});

test('the page on filters has only examples that are accepted, and a filter reaches every column', async ({ library, db }) => {
  await library.stock(1);
  const examples = [...read('docs/filters.md').matchAll(/\| `({.*})` \|/g)].map(([, text]) => JSON.parse(text));
  const columns = await db.column(`
    SELECT attname FROM pg_attribute WHERE attrelid = 'taste.items'::regclass AND attnum > 0 AND NOT attisdropped AND attname <> 'embedding'`);
  expect(examples.length).toBeGreaterThan(0);
  for (const filter of [...examples, ...columns.map((column) => ({ [column]: { $exists: true } }))])
    await expect(library.recommend('ada', { filter }), JSON.stringify(filter)).resolves.toBeInstanceOf(Array);
});

test('the changelog starts with this version', () => expect(/^## (.*)/m.exec(read('CHANGELOG.md'))[1]).toBe(version));

test('the architecture page names every folder of sql/, and no other', () => {
  const listed = [...read('docs/architecture.md').matchAll(/^\| `sql\/(\w+)\/`/gm)].map(([, folder]) => folder);
  expect(listed.sort()).toEqual(readdirSync(join(root, 'sql')));
});

test('the Supabase recipe gives an account a row, and erases it when the account is deleted', async ({ closing }) => {
  const db = closing(await createDatabase());
  await db.query(ACCOUNTS);
  for (const statement of blocks('docs/viewers.md', 'sql').at(-1)[2].split(/\n\n/)) await db.query(statement);
  const id = await db.value('INSERT INTO auth.users DEFAULT VALUES RETURNING id::text');
  await db.query("INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (1, $1, 'alien')", id);
  const held = () => db.column('SELECT user_id FROM taste.users UNION ALL SELECT user_id FROM taste.sessions');
  expect(await held()).toEqual([id, id]);

  await db.query('DELETE FROM auth.users');
  await db.query('CALL taste.refresh()');
  expect(await held()).toEqual([]);
});

test.for([
  ['docs/streamystats.md', /^# .*\n\n.*A child has no rating limit/],
  ['docs/jellystat.md', /pgvector:pg18-trixie/],
  ['docs/importing.md', /length=1000000&grouping=0&include_activity=0/],
  ['docs/viewers.md', /two minutes/],
])('%s warns of its trap', ([page, warning]) => expect(read(page)).toMatch(warning));
