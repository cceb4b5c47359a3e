import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { csrf } from 'hono/csrf';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import type { Sql } from 'postgres';
import * as data from './data.js';
import { errorPage, healthPage, homePage, markedPage, searchPage, titlePage, viewersPage } from './pages.js';
import { link, type Visit } from './parts.js';

const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');
const DONE: Record<string, string> = { play: 'Played', like: 'Liked', hide: 'Hid', undo: 'Restored' };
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

export function homeApp(sql: Sql, canWrite: boolean): Hono {
  // What each form's token did. A banner is made from this, so that no address can make one claim something else.
  const actions = new Map<string, Promise<Visit['done']>>();

  const visitOf = async (c: Context): Promise<Visit> => {
    const { server = '', user, did = '' } = c.req.query();
    if (!/^-?\d{1,10}$/.test(server) || !user) throw new HTTPException(400, { message: 'Pick a viewer first.' });
    const viewer = await data.viewer(sql, Number(server), user);
    if (!viewer) throw new HTTPException(404, { message: 'There is no such viewer.' });
    const here = new URL(c.req.url);
    here.searchParams.delete('did');
    return {
      viewer,
      canWrite,
      here: here.pathname + here.search,
      done: await actions.get(`${server} ${user} ${did}`)?.catch(() => undefined),
    };
  };
  const titleOf = async (viewer: data.Viewer, item = ''): Promise<data.Title> => {
    const title = await data.title(sql, viewer, item);
    if (!title) throw new HTTPException(404, { message: 'There is no such title.' });
    return title;
  };
  const act = async (viewer: data.Viewer, action: unknown, item = ''): Promise<Visit['done']> => {
    if (action === 'refresh') return void (await sql`CALL taste.refresh(${viewer.server_id})`);
    const before = await titleOf(viewer, item);
    if (action === 'play') await data.play(sql, viewer, item);
    else if (action === 'like' || action === 'hide') await data.giveFeedback(sql, viewer, item, action);
    else if (action === 'undo') await data.takeBack(sql, viewer, item);
    else throw new HTTPException(400, { message: 'That is no action of this app.' });
    if (action === 'undo' && !before.feedback) return undefined;
    const verb = action === 'undo' && before.feedback === 'like' ? 'Took the like off' : DONE[action];
    return { verb, title: { ...before, feedback: action === 'like' || action === 'hide' ? action : null } };
  };
  const app = new Hono().use(ownSiteOnly, csrf(), ownFilesOnly);

  app.get('/style.css', (c) => c.body(asset('style.css'), 200, { 'Content-Type': 'text/css' }));
  app.get('/actions.js', (c) => c.body(asset('actions.js'), 200, { 'Content-Type': 'text/javascript' }));

  app.get('/', async (c) => c.html(viewersPage(await data.viewers(sql, c.req.query('name') ?? ''), c.req.query('name'))));

  app.get('/home', async (c) => {
    const visit = await visitOf(c);
    return c.html(homePage(visit, await data.shelves(sql, visit.viewer)));
  });

  app.get('/marked', async (c) => {
    const visit = await visitOf(c);
    return c.html(markedPage(visit, await data.marked(sql, visit.viewer)));
  });

  app.get('/search', async (c) => {
    const visit = await visitOf(c);
    const words = c.req.query('q') ?? '';
    return c.html(searchPage(visit, words, await data.search(sql, visit.viewer, words)));
  });

  app.get('/title', async (c) => {
    const visit = await visitOf(c);
    const title = await titleOf(visit.viewer, c.req.query('item'));
    const shares = await data.explain(sql, visit.viewer, title.item_id);
    return c.html(titlePage(visit, title, shares, await data.similar(sql, visit.viewer, title.item_id)));
  });

  app.get('/health', async (c) => {
    const visit = await visitOf(c);
    return c.html(healthPage(visit, await data.health(sql, visit.viewer.server_id)));
  });

  app.post('/do', async (c) => {
    if (!canWrite) throw new HTTPException(403, { message: 'This app only reads. Start it with --allow-writes.' });
    const { viewer } = await visitOf(c);
    const { item, back = '', token = randomUUID() } = c.req.query();
    const { action } = await c.req.parseBody();
    const did = `${action} ${token}`;
    const key = `${viewer.server_id} ${viewer.user_id} ${did}`;
    if (!actions.has(key)) actions.set(key, act(viewer, action, item));
    if (actions.size > REMEMBERED_ACTIONS) actions.delete([...actions.keys()][0]);
    await actions.get(key);
    return c.redirect(`${/^\/\w+\?[\x21-\x7e]*$/.test(back) ? back : link('/home', viewer)}&${new URLSearchParams({ did })}`, 303);
  });

  app.notFound((c) => c.html(errorPage('There is no such page.'), 404));
  app.onError((error, c) => {
    const { hint, code = '' } = error as { hint?: string; code?: string };
    const status = error instanceof HTTPException ? error.status : /^2[23]/.test(code) ? 400 : 500;
    return c.html(errorPage(error.message || 'That request was refused.', hint), status);
  });
  return app;
}
