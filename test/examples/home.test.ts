import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { chromium } from 'playwright-core';
import { expect } from 'vitest';
import { loadDemo } from '../../scripts/commands/demo.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { startScript } from '../support/commands.js';
import { backend, createDatabase, testWith } from '../support/fixtures.js';

const test = testWith('Chromium');
const HOSTILE = '<img src=x onerror="document.title=1">';

async function open(closing, DATABASE_URL, ...flags) {
  const app = closing(startScript('examples/home/main.ts', ['--port', '0', ...flags], { env: { DATABASE_URL } }));
  await expect.poll(() => app.printed.output, { timeout: 200_000 }).toMatch(/Open http:\/\/127\.0\.0\.1:/);
  const address = /http:\S+/.exec(app.printed.output)[0];
  const browser = await chromium.launch({ executablePath: backend.chromium, args: ['--disable-background-networking'] });
  closing({ stop: () => browser.close() });
  const page = await browser.newPage();
  const problems = [];
  page
    .on('console', (message) => problems.push(message.text()))
    .on('request', (sent) => sent.url().startsWith(address) || problems.push(sent.url()));
  await page.goto(address);
  return { page, address, problems };
}

async function demoDatabase(closing) {
  const db = closing(await createDatabase());
  await loadDemo(parseTarget(db.url));
  return db;
}

const banner = (page) => page.getByRole('complementary', { name: 'What you did' });
const button = (page, name) => page.getByRole('button', { name, exact: true });
const textOf = async (page) => (await page.locator('main').innerText()).replace(/\s+/g, ' ');
const titlesOn = (page) => page.locator('li strong').allTextContents();

/** Presses Tab until something of this name has the focus, and then Enter. */
async function byKeyboard(page, name) {
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  for (let presses = 0; presses === 0 || !(await focused()).includes(name); presses++) {
    expect(presses, name).toBeLessThan(40);
    await page.keyboard.press('Tab');
  }
  await replacing(page, () => page.keyboard.press('Enter'));
}

/** Does something, and waits until the page's content has been replaced. */
async function replacing(page, action) {
  await page.locator('main').evaluate((main) => main.setAttribute('data-old', ''));
  await action();
  await page.locator('main:not([data-old])').waitFor();
  await page.waitForLoadState();
}

test('on the demo, a viewer’s shelves change at once, by keyboard alone', async ({ closing }) => {
  const { page, problems } = await open(closing, '');
  await byKeyboard(page, 'Ada');
  expect(await page.locator('h2').first().textContent()).toBe('Top picks for you');
  const [first, second] = await titlesOn(page);

  await byKeyboard(page, `Play ${first}`);
  expect(await page.getByRole('status').textContent()).toBe(`Played ${first}.`);
  await page.getByRole('button', { name: `Hide ${second}`, exact: true }).click();
  await banner(page).getByText(`Hid ${second}`).waitFor();
  expect((await titlesOn(page)).filter((name) => [first, second].includes(name))).toEqual([]);
  await replacing(page, () => banner(page).getByText('Undo').press('Enter'));
  expect(await titlesOn(page)).toContain(second);

  await page.getByRole('searchbox').fill('godfahter');
  await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  await byKeyboard(page, 'The Godfather');
  expect(await page.locator('.chart rect').count()).toBeGreaterThan(2);
  expect(await titlesOn(page)).toContain('Goodfellas');

  await byKeyboard(page, 'Health');
  await byKeyboard(page, 'Refresh now');
  expect(await page.locator('main').textContent()).toMatch(/Viewers6.*New titles watched: 1.*100%.*Ran a refresh/s);
  expect(problems).toEqual([]);
});

test('on a real database it only reads, keeps names as text, and fits a phone', async ({ closing }) => {
  const db = await demoDatabase(closing);
  await db.query("UPDATE taste.items SET name = $1, genres = ARRAY[$1] WHERE item_id IN ('dune-part-two', 'dune')", HOSTILE);
  await db.query("UPDATE taste.users SET name = $1 WHERE user_id = 'ada'", HOSTILE);
  const { page, address, problems } = await open(closing, db.url);
  await page.setViewportSize({ width: 360, height: 740 });

  for (const path of [
    '?',
    'home?',
    'marked?',
    `genre?genre=${encodeURIComponent(HOSTILE)}`,
    'title?item=dune-part-two',
    `search?q=${encodeURIComponent(HOSTILE)}`,
    'health?',
  ]) {
    await page.goto(`${address}${path}&server=1&user=ada`);
    expect(await page.locator('body').textContent()).toContain(HOSTILE);
    expect(await page.locator('img, button').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBe(360);
  }
  expect(problems).toEqual([]);

  const headers = { origin: address.slice(0, -1) };
  const write = await fetch(`${address}do?server=1&user=noor&item=alien`, {
    method: 'POST',
    headers,
    body: new URLSearchParams('action=play'),
  });
  expect([write.status, await db.query("SELECT FROM taste.sessions WHERE user_id = 'noor'")]).toEqual([403, []]);
});

test('another site can neither drive it nor read it', async ({ closing }) => {
  const db = await demoDatabase(closing);
  const { page, address } = await open(closing, db.url, '--allow-writes');
  const target = `${address}do?server=1&user=noor&item=alien`;
  const other = createServer((_, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html' })
      .end(
        `<iframe src="${address}"></iframe><form method="post" action="${target}"><button name="action" value="play">Go</button></form>`,
      ),
  ).listen(0, '127.0.0.1');
  await once(other, 'listening');
  closing({ stop: () => other.close().closeAllConnections() });

  await page.goto(`http://127.0.0.1:${other.address().port}/`);
  expect(await page.frames()[1].content()).not.toContain('Ada');
  expect(await page.evaluate((url) => fetch(url).catch(() => 'refused'), address)).toBe('refused');
  const [answer] = await Promise.all([page.waitForResponse(target), page.getByText('Go').click()]);
  expect([answer.status(), await db.query("SELECT FROM taste.sessions WHERE user_id = 'noor'")]).toEqual([403, []]);

  const [rebound] = await once(request(address, { headers: { host: 'elsewhere.example' } }).end(), 'response');
  expect(rebound.statusCode).toBe(403);

  await page.goto(`${address}title?server=1&user=noor&item=alien`);
  await page.getByRole('button', { name: 'Like Alien', exact: true }).click();
  await expect.poll(() => db.column("SELECT kind FROM taste.feedback WHERE user_id = 'noor'")).toEqual(['like']);
});

test('a limited viewer can neither open nor play a barred title, and an unknown viewer is refused', async ({ closing }) => {
  const db = await demoDatabase(closing);
  const { page, address } = await open(closing, db.url, '--allow-writes');
  const visit = async (path) => [(await page.goto(address + path)).status(), await page.locator('main').textContent()];
  const play = (user) =>
    page.evaluate(
      async (url) => (await fetch(url, { method: 'POST', body: new URLSearchParams('action=play') })).status,
      `${address}do?server=1&user=${user}&item=alien`,
    );

  expect(await visit('title?server=1&user=eli&item=alien')).toEqual(await visit('title?server=1&user=eli&item=absent'));
  expect((await visit('title?server=1&user=eli&item=toy-story'))[0]).toBe(200);
  expect((await visit('home?server=1&user=nobody'))[0]).toBe(404);
  for (const server of ['9999999999', '1'.repeat(400), '1e3', '1.0', 'one', '2'])
    expect(await visit(`home?server=${server}&user=ada`)).toEqual([404, expect.stringContaining('There is no such server.')]);
  expect(await visit('home?server=1&user=%00')).toEqual([400, expect.stringContaining('cannot be read')]);
  expect([await play('eli'), await play('nobody'), await play('noor')]).toEqual([404, 404, 200]);
  expect(await db.column("SELECT user_id FROM taste.sessions WHERE item_id = 'alien' AND user_id IN ('eli', 'nobody', 'noor')")).toEqual([
    'noor',
  ]);
});

test('an action keeps its place, a double click plays once, and a hidden title can be found and restored', async ({ closing }) => {
  const db = await demoDatabase(closing);
  const { page, address } = await open(closing, db.url, '--allow-writes');
  await page.goto(`${address}home?server=1&user=ada`);
  await page.getByRole('link', { name: 'Skip this shelf' }).first().press('Enter');
  await page.keyboard.press('Tab');
  const shelfInFocus = () => page.evaluate(() => document.activeElement.closest('section').dataset.shelf);
  const second = await page.locator('h2').nth(1).textContent();
  expect(await shelfInFocus()).toBe(second);

  const card = page.locator('section').nth(1).locator('li').first();
  const name = await card.locator('strong').textContent();
  await page.evaluate(() => scrollTo(0, 300));
  await replacing(page, () => card.getByText('Hide').click());
  expect([await page.evaluate(() => scrollY), await shelfInFocus()]).toEqual([300, second]);

  const plays = () => db.value("SELECT count(*)::int FROM taste.sessions WHERE user_id = 'ada'");
  const before = await plays();
  await replacing(page, () => page.getByText('Play', { exact: true }).first().dblclick());
  await replacing(page, () => page.getByRole('link', { name: 'Liked and hidden' }).click());
  expect(await plays()).toBe(before + 1);

  expect(await page.locator('li', { hasText: name }).textContent()).toContain('Hidden');
  await replacing(page, () => page.getByRole('button', { name: `Restore ${name}`, exact: true }).click());
  expect(await page.getByRole('status').textContent()).toBe(`Restored ${name}.`);
  expect(await titlesOn(page)).not.toContain(name);
  expect(await db.query("SELECT FROM taste.feedback JOIN taste.items USING (item_id) WHERE user_id = 'ada' AND name = $1", name)).toEqual(
    [],
  );
});

test('on a phone the banner covers no button and can be closed, and Undo puts the focus on the restored card', async ({ closing }) => {
  const db = await demoDatabase(closing);
  const { page, address } = await open(closing, db.url, '--allow-writes');
  await page.setViewportSize({ width: 390, height: 664 });
  const covered = () =>
    banner(page).evaluate((note) => {
      const own = note.getBoundingClientRect();
      const overlaps = ({ top, bottom, left, right }) => top < own.bottom && bottom > own.top && left < own.right && right > own.left;
      const controls = [...document.querySelectorAll('button, a, input')].filter((one) => !note.contains(one) && !one.matches('.skip'));
      return controls.filter((one) => overlaps(one.getBoundingClientRect())).map((one) => one.textContent);
    });
  const itemInFocus = () => page.evaluate(() => document.activeElement.closest('[data-item]')?.dataset.item);

  for (const path of ['home?', 'search?q=horror', 'title?item=rio-bravo']) {
    await page.goto(`${address}${path}&server=1&user=ada`);
    const card = page.locator('[data-item]').nth(path.startsWith('title') ? 0 : 2);
    const item = await card.getAttribute('data-item');
    await replacing(page, () => card.getByText('Hide', { exact: true }).click());
    const { y, height } = await banner(page).boundingBox();
    expect([y >= 0, y + height <= 664, await covered()], path).toEqual([true, true, []]);

    await replacing(page, () => banner(page).getByText('Undo').click());
    expect(await itemInFocus(), path).toBe(item);
    await button(page, 'Close').click();
    expect([await banner(page).count(), await itemInFocus()], path).toEqual([0, item]);
  }
});

testWith('Chromium', 'a real server')(
  'a second action during a slow first one is kept, even if the first fails or the viewer leaves',
  async ({ closing }) => {
    const db = await demoDatabase(closing);
    const { page, address } = await open(closing, db.url, '--allow-writes');
    const hidden = () =>
      db.column("SELECT name FROM taste.feedback JOIN taste.items USING (item_id) WHERE user_id = 'ada' ORDER BY created_at");
    const hideTwo = async (endFirst) => {
      await page.goto(`${address}home?server=1&user=ada`);
      const [first, second] = await titlesOn(page);
      const held = new Promise((resolve) => page.route('**/do?*', resolve, { times: 1 }));
      await button(page, `Hide ${first}`).click();
      const route = await held;
      await button(page, `Hide ${second}`).click();
      await expect.poll(hidden).toContain(second);
      await replacing(page, () => endFirst(route));
      return [first, second];
    };

    const [first, second] = await hideTwo((route) => route.continue());
    expect(await hidden()).toEqual([second, first]);
    expect(await page.getByRole('status').textContent()).toBe(`Hid ${first}. Hid ${second}.`);
    expect((await titlesOn(page)).filter((name) => [first, second].includes(name))).toEqual([]);
    await replacing(page, () => button(page, `Undo ${first}`).click());
    expect(await hidden()).toEqual([second]);

    const [, third] = await hideTwo((route) => route.abort());
    expect(await page.getByRole('status').textContent()).toBe(`Hid ${third}. The server did not answer. Try again.`);

    const [fourth] = await titlesOn(page);
    await db.query('BEGIN');
    await db.query('LOCK taste.feedback IN SHARE MODE');
    await button(page, `Hide ${fourth}`).click();
    await page.goto(address);
    await db.query('COMMIT');
    await expect.poll(hidden).toContain(fourth);
  },
);

test('pages say what a viewer has played or hidden, and a play made here can be taken back', async ({ closing }) => {
  const db = await demoDatabase(closing);
  await db.query("INSERT INTO taste.feedback (server_id, user_id, item_id, kind) VALUES (1, 'eli', 'alien', 'hide')");
  const { page, address } = await open(closing, db.url, '--allow-writes');
  const visit = (path, user = 'ada') => page.goto(`${address}${path}&server=1&user=${user}`).then(() => textOf(page));
  const sessions = () => db.column('SELECT session_id FROM taste.sessions ORDER BY 1');

  expect(await visit('title?item=dune')).toContain('You have watched it');
  expect(await button(page, 'Undo play Dune').count()).toBe(0);
  expect(await visit('title?item=bridget-joness-diary')).toContain('You started it and stopped after 4%');
  expect(await visit('title?item=the-expanse')).toContain('You have played 6 episodes of it');
  expect(await visit('search?q=scream', 'cleo')).toContain('Scream matches, but you have hidden it.');
  expect(await visit('search?q=alien', 'eli')).not.toMatch(/Alien|hidden/);

  await visit('search?q=dune');
  const marksOn = (item) => page.locator(`[data-item=${item}] .mark`).allTextContents();
  expect([await marksOn('dune'), await marksOn('dune-part-two')]).toEqual([['Watched'], []]);

  const before = await sessions();
  await replacing(page, () => button(page, 'Play Dune').click());
  await replacing(page, () => banner(page).getByText('Undo').click());
  expect(await sessions()).toEqual(before);

  await visit('title?item=severance');
  await replacing(page, () => button(page, 'Play Severance').click());
  expect(await visit('title?item=severance')).toContain('You have played 1 episode of it');
  await replacing(page, () => button(page, 'Undo play Severance').click());
  expect(await sessions()).toEqual(before);
});

test('a title’s page agrees with its card, and the health page with the titles’ charts', async ({ closing }) => {
  const db = await demoDatabase(closing);
  const { page, address } = await open(closing, db.url);
  const visit = (path) => page.goto(`${address}${path}&server=1&user=ben`);

  for (const { item_id, rank, shelf, reason } of await db.query("SELECT * FROM taste.shelves('ben', 1) WHERE rank = 2")) {
    await visit(`title?item=${item_id}`);
    expect(await textOf(page)).toContain(`It is number ${rank} on your shelf “${shelf}”. ${reason}`);
  }

  const similar = await db.query("SELECT name, source FROM taste.similar_items('la-la-land', 1, 'all', 10, user_id => 'ben')");
  await visit('title?item=la-la-land');
  expect(similar.at(-1).source).toBe('filler');
  expect(await titlesOn(page)).toEqual(similar.filter(({ source }) => source === 'similar').map(({ name }) => name));

  const inFavour = [];
  for (const item of await db.column("SELECT item_id FROM recommend('ben', 1)")) {
    await visit(`title?item=${item}`);
    inFavour.push(
      await page
        .locator('tr', { has: page.getByText('for', { exact: true }) })
        .locator('th')
        .allTextContents(),
    );
  }
  await visit('health?');
  const drivers = await page.locator('.drivers th').allTextContents();
  expect(inFavour.flat()).toEqual(expect.arrayContaining(drivers));
  expect(inFavour.filter((labels) => labels.includes(drivers[0])).length).toBeGreaterThan(inFavour.length / 2);
});

test('a newcomer gets genres to browse, and is told why a first play is not counted', async ({ closing }) => {
  const db = await demoDatabase(closing);
  await db.query("INSERT INTO taste.users (server_id, user_id, max_rating) VALUES (1, 'tot', 'G')");
  const { page, address } = await open(closing, db.url, '--allow-writes');
  const genresFor = (user) => page.goto(`${address}home?server=1&user=${user}`).then(() => page.locator('.genres a').allTextContents());

  expect(await genresFor('ada')).toEqual([]);
  const forChild = await genresFor('tot');
  expect([forChild.includes('Animation'), forChild.includes('Horror')]).toEqual([true, false]);
  expect(await genresFor('noor')).toContain('Horror');
  await replacing(page, () => page.getByRole('link', { name: 'Horror', exact: true }).click());
  expect((await titlesOn(page)).sort()).toEqual((await db.column("SELECT name FROM taste.items WHERE 'Horror' = ANY (genres)")).sort());

  await replacing(page, () => button(page, 'Play Alien').click());
  await replacing(page, () => page.getByRole('link', { name: 'Health' }).click());
  expect(await textOf(page)).toContain('You have played 1 title, which your picks already follow. As you are new');
  await replacing(page, () => button(page, 'Refresh now').click());
  expect(await textOf(page)).toMatch(/Nothing is counted yet\. You have played 1 title.*their first plays are not counted/);
});
