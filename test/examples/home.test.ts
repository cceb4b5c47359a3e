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
  const browser = await chromium.launch({ executablePath: backend.chromium });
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
  await page.getByText(`Hid ${second}`).waitFor();
  expect((await titlesOn(page)).filter((name) => [first, second].includes(name))).toEqual([]);
  await replacing(page, () => page.getByRole('button', { name: 'Undo' }).press('Enter'));
  expect(await titlesOn(page)).toContain(second);

  await page.getByRole('searchbox').fill('godfahter');
  await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  await byKeyboard(page, 'The Godfather');
  expect(await page.locator('.chart rect').count()).toBeGreaterThan(2);
  expect(await titlesOn(page)).toContain('Goodfellas');

  await byKeyboard(page, 'Health');
  await byKeyboard(page, 'Refresh now');
  expect(await page.locator('main').textContent()).toMatch(/Viewers6.*New titles watched: 1.*100%.*with your taste/s);
  expect(problems).toEqual([]);
});

test('on a real database it only reads, keeps names as text, and fits a phone', async ({ closing }) => {
  const db = await demoDatabase(closing);
  await db.query("UPDATE taste.items SET name = $1, genres = ARRAY[$1] WHERE item_id IN ('dune-part-two', 'dune')", HOSTILE);
  await db.query("UPDATE taste.users SET name = $1 WHERE user_id = 'ada'", HOSTILE);
  const { page, address, problems } = await open(closing, db.url);
  await page.setViewportSize({ width: 360, height: 740 });

  for (const path of ['?', 'home?', 'marked?', 'title?item=dune-part-two', `search?q=${encodeURIComponent(HOSTILE)}`, 'health?']) {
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
