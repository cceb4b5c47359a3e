import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root } from '../../scripts/install/release.js';
import { cli, folderOf } from '../support/commands.js';
import { test } from '../support/fixtures.js';
import { range } from '../support/library.js';
import { load } from './importing.js';

const MANUAL = readFileSync(join(root, 'docs/importing.md'), 'utf8');

/** A sheet of the manual, and the options of the command that follows it. */
function example(name) {
  const [, text, command] = new RegExp(`\`\`\`csv ${name}\\n([^]*?)\`\`\`\\s+\`\`\`sh\\n([^]*?)\`\`\``).exec(MANUAL);
  return { text, column: [...command.matchAll(/--column '(.*?)'/g)].map(([, mapping]) => mapping) };
}
const [SHOPIFY, INVOICES] = [example('orders_export.csv'), example('invoices.csv')];

const loadShop = (library, files, options = {}) => load(library, files, { domain: 'shop', user: undefined, ...options });
const linesOf = async (library) =>
  (
    await library.query(`
      SELECT concat_ws(' ', basket_id, coalesce(user_id, 'guest'), item_id, quantity, to_char(ended_at AT TIME ZONE 'UTC', 'MM-DD'), kind) AS line
      FROM taste.sessions WHERE server_id = $1`)
  )
    .map(({ line }) => line)
    .sort();
const productsOf = async (library) =>
  (await library.query('SELECT item_id, name FROM taste.items WHERE server_id = $1')).map((row) => `${row.item_id} ${row.name}`).sort();

const SHOPIFY_LINES = [
  '#1001 ada@example.com BEANS-250 2 03-01',
  '#1001 ada@example.com FILTER-100 1 03-01',
  '#1002 guest BEANS-250 1 03-04',
  '#1002 guest FILTER-100 1 03-04',
];

test('the manual’s Shopify export loads from the command line, with its products, and only once', async ({ library }) => {
  const file = join(folderOf({ 'orders.csv': SHOPIFY.text }), 'orders.csv');
  const options = ['--server', `${library.server}`, '--domain', 'shop', ...SHOPIFY.column.flatMap((one) => ['--column', one])];
  expect((await cli(library.db.url, ['import', file, ...options])).output).toMatch(
    /1 lines were left out.*2 products.*2 lines are guests/s,
  );
  await loadShop(library, { 'orders.csv': SHOPIFY.text }, { column: SHOPIFY.column });
  expect(await linesOf(library)).toEqual(SHOPIFY_LINES);
  expect(await productsOf(library)).toEqual(['BEANS-250 House blend 250 g', 'FILTER-100 Paper filters']);
});

test.for([
  ['later lines lack the order’s number too', (text) => text.replace(/^#100\d,,,/gm, ',,,')],
  ['the lines were sorted', (text) => [text.split('\n')[0], ...text.trim().split('\n').slice(1).sort()].join('\n')],
  ['a guest is written as N/A', (text) => text.replace('#1002,,paid', '#1002,N/A,paid')],
  ['an order was cancelled though it was paid', (text) => text.replace('refunded', 'paid').replace('MUG-1,', 'MUG-1,2026-03-10')],
  ['it was saved with semicolons under a title', (text) => `Orders\n\n${text.replaceAll(',', ';')}`],
])('a Shopify export gives the same orders when %s', async ([, change], { library }) => {
  await loadShop(library, { 'orders.csv': change(SHOPIFY.text) }, { column: SHOPIFY.column });
  expect(await linesOf(library)).toEqual(SHOPIFY_LINES);
});

test('an order that a later export shows as refunded is taken back whole', async ({ library }) => {
  for (const text of [SHOPIFY.text, SHOPIFY.text.replace('ada@example.com,paid', 'ada@example.com,refunded')])
    await loadShop(library, { 'orders.csv': text }, { column: SHOPIFY.column });
  expect(await linesOf(library)).toEqual(SHOPIFY_LINES.slice(2));
});

test('a catalogue keeps its own headings beside the orders, and they add nothing to it', async ({ library }) => {
  const items = 'item_id,name,variant_of,collection,part\nBEANS-250,Beans,beans,Roasts,1.5\n';
  const said = await loadShop(library, { 'items.csv': items, 'orders.csv': SHOPIFY.text }, { column: SHOPIFY.column });
  expect(said).toMatch(/2 rows name no known item.*: FILTER-100/);
  expect(await library.query('SELECT name, type, variant_of, collection, part FROM taste.items WHERE server_id = $1')).toEqual([
    { name: 'Beans', type: 'Product', variant_of: 'beans', collection: 'Roasts', part: 1.5 },
  ]);
});

test('the manual’s invoice sheet loads its guests and its return, and postage stays deleted', async ({ library }) => {
  const loadInvoices = () => loadShop(library, { 'invoices.csv': INVOICES.text }, { column: INVOICES.column });
  await loadInvoices();
  await library.query("UPDATE taste.items SET deleted_at = now() WHERE server_id = $1 AND item_id = 'POST'");
  await loadInvoices();
  expect(await linesOf(library)).toEqual([
    '5001 301 C-11 12 01-14',
    '5001 301 POST 1 01-14',
    '5001 301 T-20 6 01-14',
    '5002 guest C-11 2 01-15',
    '5002 guest POST 1 01-15',
    'C5003 301 T-20 -6 01-20',
  ]);
  expect(await library.query('SELECT DISTINCT added_at FROM taste.items WHERE server_id = $1')).toEqual([
    { added_at: new Date('2026-01-14T10:02Z') },
  ]);
  await library.refresh();
  expect((await library.ids('newcomer')).sort()).toEqual(['C-11', 'T-20']);
});

test('orders with no kind are purchases, which come up again and go together', async ({ library }) => {
  const day = (monthsAgo) => new Date(Date.now() - monthsAgo * 30 * 864e5).toISOString();
  const lines = range(6).flatMap((customer) =>
    [1, 2, 3, 4].flatMap((month) => [`${customer}-${month},c${customer},beans,${day(month)}`, `${customer}-${month},,filters,`]),
  );
  const others = range(40).map((order) => `g${order},,mug,${day(1)}`);
  await loadShop(library, {
    'items.csv': 'item_id,name\nbeans,Beans\nfilters,Filters\nmug,Mug\n',
    'orders.csv': ['basket_id,user_id,item_id,ended_at', ...lines, ...others].join('\n'),
  });
  await library.refresh();
  expect((await library.ids('c1', { method: 'again' })).sort()).toEqual(['beans', 'filters']);
  expect((await library.query("SELECT item_id FROM taste.goes_with('{beans}', $1)"))[0]).toEqual({ item_id: 'filters' });
});

const ORDERS = 'basket_id,user_id,item_id,quantity,ended_at,name\n';
test.for([
  [
    'whole ids with a point',
    '1.0,17850.0,123.0,2.0,2026-01-14,A\n2.0,,123.0,1.0,2026-01-15,A',
    ['1 17850 123 2 01-14', '2 guest 123 1 01-15'],
  ],
  ['ids that really have a point', '1,7,1.0,1,2026-01-14,A\n1,7,1.5,1,2026-01-14,B', ['1 7 1.0 1 01-14', '1 7 1.5 1 01-14']],
  ['an accountant’s negatives', '1,7,a,(6),2026-01-14,A\n2,7,a,2-,2026-01-14,A', ['1 7 a -6 01-14', '2 7 a -2 01-14']],
  ['a product with no id', '1,7,,1,2026-01-14,Gift card', ['1 7 Gift card 1 01-14']],
  ['a typeset minus and thousands', '1,7,a,−1,2026-01-14,A\n2,7,a,"1,200.5",2026-01-14,A', ['1 7 a -1 01-14', '2 7 a 1200.5 01-14']],
  [
    'a broken first line, whose order must not join the one above',
    '1,7,a,1,2026-01-14,A\n1,7,b,1,2026-01-14,B\n1,7,c,1,2026-01-14,C\n2,8,b,1,2026-01-15,B, large\n,,d,1,,D',
    ['1 7 a 1 01-14', '1 7 b 1 01-14', '1 7 c 1 01-14'],
  ],
  ['a line that is cut short', '1,7,a,1,2026-01-14,A\n2,,b', ['1 7 a 1 01-14']],
  [
    'an id too long for a product',
    `1,7,a,1,2026-01-14,A\n1,7,b,1,2026-01-14,B\n1,7,${'x'.repeat(900)},1,,X`,
    ['1 7 a 1 01-14', '1 7 b 1 01-14'],
  ],
])('an order sheet with %s', async ([, lines, expected], { library }) => {
  await loadShop(library, { 'orders.csv': ORDERS + lines });
  expect(await linesOf(library)).toEqual(expected);
});

test('products whose ids are nearly the same are named', async ({ library }) => {
  const lines = ['POST', 'post.', 'ＰＯＳＴ', 'mug'].map((id) => `1,7,${id},1,2026-01-14,A\n`);
  expect(await loadShop(library, { 'orders.csv': ORDERS + lines.join('') })).toMatch(/1 products have ids that differ only.*post\./);
});

test('ids keep their point where the catalogue has it', async ({ library }) => {
  await library.add({ item_id: '2.0' });
  await loadShop(library, { 'orders.csv': `${ORDERS}1,7.0,2.0,1,2026-01-14,A` });
  expect(await linesOf(library)).toEqual(['1 7 2.0 1 01-14']);
});

test.for([
  ['basket_id,user_id,item_id,kind\n1,c1,a,purchase', { domain: undefined }, /unknown event kind/, '--domain shop'],
  [`${ORDERS}1,7,a,1.200,2026-01-14,A`, {}, /cannot read '1.200' as quantity/, '--decimal-mark'],
  [INVOICES.text, { column: [...INVOICES.column, 'Unts=quantity'] }, /no sheet has the heading "unts"/, 'headings'],
  [INVOICES.text, { column: [...INVOICES.column, 'Price=price'] }, /no column price/, 'quantity'],
  [INVOICES.text, { column: ['Invoice=basket_id', 'Customer=user_id'] }, /sheet of users/, 'needs a column for item_id'],
  [INVOICES.text, { column: INVOICES.column, domain: undefined }, /no column name/, '--domain shop'],
  [INVOICES.text, { column: ['Invoice'] }, /cannot read --column/, 'Order No=basket_id'],
  [INVOICES.text, {}, /can be imported/, '--column'],
  ['user_id,item_id,played_seconds\n,a,60', { domain: 'video' }, /as user_id/, 'needs a value'],
])('a sheet or an option that is wrong is refused with the cure: %#', async ([text, options, message, hint], { library }) => {
  await expect(loadShop(library, { 'orders.csv': text }, options)).rejects.toMatchObject({
    message: expect.stringMatching(message),
    hint: expect.stringContaining(hint),
  });
  expect(await library.query('SELECT FROM taste.event_kinds WHERE server_id = $1')).toEqual([]);
});

test('orders for a server that is no shop are loaded, with a warning', async ({ library }) => {
  expect(await load(library, { 'orders.csv': 'basket_id,user_id,item_id\n1,c1,a\n' })).toContain('domain is not shop');
});

test('a writer loads an order sheet with import_sheet', async ({ library }) => {
  await library.configure('domain', 'shop');
  await library.db.query(`
    BEGIN; SET LOCAL ROLE taste_writer;
    CREATE TEMP TABLE orders ON COMMIT DROP AS VALUES
      ('basket_id', 'user_id', 'item_id', 'quantity', 'ended_at', 'name', 'variant_of', 'status'),
      ('1', '7.0', 's', '2', '2026-01-14 12:00Z', 'Shirt S', 'shirt', 'paid'), ('1', '', 'm', '1', '', 'Shirt M', 'shirt', ''),
      ('2', '', 'm', '-1', '2026-01-15 12:00Z', 'Shirt M', 'shirt', ''), ('3', '', 'l', '1', '2026-01-16', 'Shirt L', '', 'Voided');
    SELECT taste.import_sheet('orders', 'sessions', ${library.server});
    COMMIT`);
  expect(await linesOf(library)).toEqual(['1 7 m 1 01-14', '1 7 s 2 01-14', '2 guest m -1 01-15']);
  expect(await library.query('SELECT variant_of FROM taste.items WHERE server_id = $1')).toEqual(
    range(2).map(() => ({ variant_of: 'shirt' })),
  );
});
