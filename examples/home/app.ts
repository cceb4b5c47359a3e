import { readFileSync } from 'node:fs';
import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { csrf } from 'hono/csrf';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import type { Sql } from 'postgres';
import * as data from './data.js';
import { errorPage, healthPage, homePage, searchPage, titlePage, viewersPage } from './pages.js';
import { link, type Visit } from './parts.js';

const STYLE = readFileSync(new URL('style.css', import.meta.url), 'utf8');
const DONE: Record<string, string> = { play: 'Played', like: 'Liked', hide: 'Hid', undo: 'Took back the feedback on' };

/** Another site can point its own name at this address, or have the browser fetch it. */
const ownSiteOnly: MiddlewareHandler = async (c, next) => {
  const isOurName = /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(c.req.header('host') ?? '');
  if (!isOurName || !['none', 'same-origin'].includes(c.req.header('sec-fetch-site') ?? 'none'))
    return c.text('Open this app by typing its address.', 403);
  c.header('Cache-Control', 'no-store');
  await next();
};

const noScripts = secureHeaders({
  referrerPolicy: 'same-origin',
  strictTransportSecurity: false,
  contentSecurityPolicy: {
    defaultSrc: ["'none'"],
    styleSrc: ["'self'"],
    imgSrc: ['data:'],
    formAction: ["'self'"],
    frameAncestors: ["'none'"],
  },
});

export function homeApp(sql: Sql, canWrite: boolean): Hono {
  const visitOf = async (c: Context): Promise<Visit> => {
    const { server = '', user } = c.req.query();
    if (!/^-?\d{1,10}$/.test(server) || !user) throw new HTTPException(400, { message: 'Pick a viewer first.' });
    return { viewer: await data.viewer(sql, Number(server), user), canWrite };
  };
  const app = new Hono().use(ownSiteOnly, csrf(), noScripts);

  app.get('/style.css', (c) => c.body(STYLE, 200, { 'Content-Type': 'text/css' }));

  app.get('/', async (c) => c.html(viewersPage(await data.viewers(sql, c.req.query('name') ?? ''), c.req.query('name'))));

  app.get('/home', async (c) => {
    const visit = await visitOf(c);
    const { did = '', item } = c.req.query();
    const changed = item && Object.hasOwn(DONE, did) ? await data.title(sql, visit.viewer, item) : undefined;
    return c.html(homePage(visit, await data.shelves(sql, visit.viewer), changed && { verb: DONE[did], title: changed }));
  });

  app.get('/search', async (c) => {
    const visit = await visitOf(c);
    const words = c.req.query('q') ?? '';
    return c.html(searchPage(visit, words, await data.search(sql, visit.viewer, words)));
  });

  app.get('/title', async (c) => {
    const visit = await visitOf(c);
    const item = c.req.query('item') ?? '';
    const shares = await data.explain(sql, visit.viewer, item);
    return c.html(titlePage(visit, await data.title(sql, visit.viewer, item), shares, await data.similar(sql, visit.viewer, item)));
  });

  app.get('/health', async (c) => {
    const visit = await visitOf(c);
    const health = await data.health(sql, visit.viewer.server_id);
    return health.status ? c.html(healthPage(visit, health)) : c.notFound();
  });

  app.post('/do', async (c) => {
    if (!canWrite) throw new HTTPException(403, { message: 'This app only reads. Start it with --allow-writes.' });
    const { viewer } = await visitOf(c);
    const item = c.req.query('item') ?? '';
    const { action } = await c.req.parseBody();
    if (action === 'refresh') {
      await sql`CALL taste.refresh(${viewer.server_id})`;
      return c.redirect(link('/health', viewer), 303);
    }
    if (action === 'play') await data.play(sql, viewer, item);
    else if (action === 'like' || action === 'hide') await data.giveFeedback(sql, viewer, item, action);
    else if (action === 'undo') await data.takeBack(sql, viewer, item);
    else throw new HTTPException(400, { message: 'That is no action of this app.' });
    return c.redirect(link('/home', viewer, { did: action, item }), 303);
  });

  app.notFound((c) => c.html(errorPage('There is no such page.'), 404));
  app.onError((error, c) => {
    const { hint, code = '' } = error as { hint?: string; code?: string };
    const status = error instanceof HTTPException ? error.status : /^2[23]/.test(code) ? 400 : 500;
    return c.html(errorPage(error.message || 'That request was refused.', hint), status);
  });
  return app;
}
