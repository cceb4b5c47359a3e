import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { csrf } from 'hono/csrf';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import type { Sql } from 'postgres';
import * as data from './data.js';
import { healthPage } from './health.js';
import { errorPage, genrePage, homePage, markedPage, searchPage, titlePage, viewersPage } from './pages.js';
import { type Done, link, type Visit } from './parts.js';
import * as writes from './writes.js';

const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');
const REMEMBERED_ACTIONS = 1000;

/** Another site can point its own name at this address, or have the browser fetch it. */
const ownSiteOnly: MiddlewareHandler = async (c, next) => {
  const isOurName = /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(c.req.header('host') ?? '');
  if (!isOurName || !['none', 'same-origin'].includes(c.req.header('sec-fetch-site') ?? 'none'))
    return c.text('Open this app by typing its address.', 403);
  c.header('Cache-Control', 'no-store');
  await next();
};

const ownFilesOnly = secureHeaders({
  referrerPolicy: 'same-origin',
  strictTransportSecurity: false,
  contentSecurityPolicy: {
    defaultSrc: ["'none'"],
    styleSrc: ["'self'"],
    scriptSrc: ["'self'"],
    connectSrc: ["'self'"],
    imgSrc: ['data:'],
    formAction: ["'self'"],
    frameAncestors: ["'none'"],
  },
});

async function titleOf(sql: Sql, viewer: data.Viewer, item = ''): Promise<data.Title> {
  const title = await data.title(sql, viewer, item);
  if (!title) throw new HTTPException(404, { message: 'There is no such title.' });
  return title;
}

/** Returns nothing if there was nothing to do. */
async function act(sql: Sql, viewer: data.Viewer, action: unknown, item = ''): Promise<Done | undefined> {
  if (action === 'close') return undefined;
  if (action === 'refresh') {
    await writes.refresh(sql, viewer);
    return { verb: 'Ran a refresh' };
  }
  const title = await titleOf(sql, viewer, item);
  switch (action) {
    case 'play':
      await writes.play(sql, viewer, item);
      return { verb: 'Played', title, undo: 'unplay' };
    case 'unplay':
      return (await writes.undoPlay(sql, viewer, item)) ? { verb: 'Took back the play of', title } : undefined;
    case 'like':
    case 'hide':
      await writes.giveFeedback(sql, viewer, item, action);
      return { verb: action === 'like' ? 'Liked' : 'Hid', title, undo: 'undo' };
    case 'undo':
      await writes.undoFeedback(sql, viewer, item);
      return title.feedback ? { verb: title.feedback === 'like' ? 'Took the like off' : 'Restored', title } : undefined;
    default:
      throw new HTTPException(400, { message: 'That is no action of this app.' });
  }
}

export function homeApp(sql: Sql, canWrite: boolean): Hono {
  // What each form's token did. A banner is made from this, so that no address can make one claim something else.
  const actions = new Map<string, Promise<Done | undefined>>();
  const keyOf = ({ server_id, user_id }: data.Viewer, did: string): string => `${server_id} ${user_id} ${did}`;

  const visitOf = async (c: Context): Promise<Visit> => {
    const { server, user } = c.req.query();
    if (!server || !user) throw new HTTPException(400, { message: 'Pick a viewer first.' });
    if (!(await data.hasServer(sql, server))) throw new HTTPException(404, { message: 'There is no such server.' });
    const viewer = await data.viewer(sql, Number(server), user);
    if (!viewer) throw new HTTPException(404, { message: 'There is no such viewer.' });
    const here = new URL(c.req.url);
    const done = await Promise.all(here.searchParams.getAll('did').map((did) => actions.get(keyOf(viewer, did))));
    here.searchParams.delete('did');
    return { viewer, canWrite, here: here.pathname + here.search, done: done.flatMap((one) => one ?? []) };
  };
  const app = new Hono().use(ownSiteOnly, csrf(), ownFilesOnly);

  app.get('/style.css', (c) => c.body(asset('style.css'), 200, { 'Content-Type': 'text/css' }));
  app.get('/actions.js', (c) => c.body(asset('actions.js'), 200, { 'Content-Type': 'text/javascript' }));

  app.get('/', async (c) => c.html(viewersPage(await data.viewers(sql, c.req.query('name') ?? ''), c.req.query('name'))));

  app.get('/home', async (c) => {
    const visit = await visitOf(c);
    return c.html(homePage(visit, await data.shelves(sql, visit.viewer), await data.genresToBrowse(sql, visit.viewer)));
  });

  app.get('/genre', async (c) => {
    const visit = await visitOf(c);
    const genre = c.req.query('genre') ?? '';
    return c.html(genrePage(visit, genre, await data.inGenre(sql, visit.viewer, genre)));
  });

  app.get('/marked', async (c) => {
    const visit = await visitOf(c);
    return c.html(markedPage(visit, await data.marked(sql, visit.viewer)));
  });

  app.get('/search', async (c) => {
    const visit = await visitOf(c);
    const words = c.req.query('q') ?? '';
    const found = await data.search(sql, visit.viewer, words);
    return c.html(searchPage(visit, words, found, await data.hiddenMatches(sql, visit.viewer, words, found)));
  });

  app.get('/title', async (c) => {
    const visit = await visitOf(c);
    const title = await titleOf(sql, visit.viewer, c.req.query('item'));
    const shares = await data.explain(sql, visit.viewer, title.item_id);
    const placing = await data.placing(sql, visit.viewer, title.item_id);
    return c.html(titlePage(visit, title, { shares, placing }, await data.similar(sql, visit.viewer, title.item_id)));
  });

  app.get('/health', async (c) => {
    const visit = await visitOf(c);
    return c.html(healthPage(visit, await data.health(sql, visit.viewer)));
  });

  app.post('/do', async (c) => {
    if (!canWrite) throw new HTTPException(403, { message: 'This app only reads. Start it with --allow-writes.' });
    const { viewer } = await visitOf(c);
    const { item, back = '', token = randomUUID() } = c.req.query();
    const { action } = await c.req.parseBody();
    const did = `${action} ${token}`;
    const key = keyOf(viewer, did);
    if (!actions.has(key)) actions.set(key, act(sql, viewer, action, item));
    if (actions.size > REMEMBERED_ACTIONS) actions.delete([...actions.keys()][0]);
    try {
      await actions.get(key);
    } catch (error) {
      actions.delete(key); // so that it can be tried again
      throw error;
    }
    return c.redirect(`${/^\/\w+\?[\x21-\x7e]*$/.test(back) ? back : link('/home', viewer)}&${new URLSearchParams({ did })}`, 303);
  });

  app.notFound((c) => c.html(errorPage('There is no such page.'), 404));
  app.onError((error, c) => {
    if (error instanceof HTTPException) return c.html(errorPage(error.message || 'That request was refused.'), error.status);
    const { hint, code = '' } = error as { hint?: string; code?: string };
    if (!/^2[23]/.test(code)) return c.html(errorPage('Something went wrong.', [error.message, hint].join(' ')), 500);
    // pg_taste's own refusals have a hint. PostgreSQL's, such as for a zero byte in a name, mean nothing to a viewer.
    return c.html(hint ? errorPage(error.message, hint) : errorPage('That address has something in it that cannot be read.'), 400);
  });
  return app;
}
