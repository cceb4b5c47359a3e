import { randomUUID } from 'node:crypto';
import { html } from 'hono/html';
import type { Card, Facts, Title, Viewer } from './data.js';

/** `html` escapes every value that is not itself from `html`, so titles and names stay text. */
export type Html = ReturnType<typeof html>;

export interface Visit {
  viewer: Viewer;
  canWrite: boolean;
  /** This page's address, to which an action returns. */
  here: string;
  /** What the viewer has just done. */
  done?: { verb: string; title: Title };
}

export const link = (path: string, { server_id, user_id }: Viewer, more: Record<string, string> = {}): string =>
  `${path}?${new URLSearchParams({ server: String(server_id), user: user_id, ...more })}`;

/** One of the style sheet's twelve colours, the same each time for a text. */
export const hue = (text: string): string => `hue${[...text].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 0) % 12}`;

const navigation = (viewer: Viewer, words: string): Html => html`
  <form role="search" action="/search">
    <input type="hidden" name="server" value="${viewer.server_id}"><input type="hidden" name="user" value="${viewer.user_id}">
    <input type="search" name="q" value="${words}" aria-label="Search" placeholder="Search titles, people and genres" maxlength="2000">
  </form>
  <nav aria-label="Pages">
    <a href="${link('/home', viewer)}">Home</a>
    <a href="${link('/marked', viewer)}">Liked and hidden</a>
    <a href="${link('/health', viewer)}">Health</a>
    <a href="/" class="who ${hue(viewer.name)}" aria-label="${viewer.name}: pick another viewer">${viewer.name}</a>
  </nav>`;

const banner = (visit?: Visit): Html | undefined =>
  visit?.done &&
  html`<p>${visit.done.verb} <b>${visit.done.title.name}</b>.</p>${visit.done.title.feedback && buttons(visit, visit.done.title, true)}`;

export const page = (heading: string, visit: Visit | undefined, body: Html, words = ''): Html => html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${heading} · pg_taste</title><link rel="stylesheet" href="/style.css"><link rel="icon" href="data:,">
  <script type="module" src="/actions.js"></script>
</head>
<body>
  <a class="skip" href="#main">Skip to the content</a>
  <header><a class="brand" href="${visit ? link('/home', visit.viewer) : '/'}">pg_<b>taste</b></a>${visit && navigation(visit.viewer, words)}</header>
  <div class="note" role="status">${banner(visit)}</div>
  <main id="main" tabindex="-1">${body}</main>
</body>
</html>`;

const LABELS: Record<string, string> = { play: 'Play', like: 'Like', hide: 'Hide', undo: 'Undo' };
const MARKS: Record<string, string> = { like: 'Liked', hide: 'Hidden', dislike: 'Disliked', rating: 'Rated', ignore: 'Ignored' };

export const mark = ({ feedback }: Facts): Html | string => (feedback ? html`<span class="mark">${MARKS[feedback]}</span>` : '');

/** A form that is sent twice counts once, by its token. */
export const form = ({ viewer, here }: Visit, item: string, body: Html | Html[]): Html => html`
  <form class="actions" method="post" action="${link('/do', viewer, { item, back: here, token: randomUUID() })}">${body}</form>`;

export function buttons(visit: Visit, { item_id, name, feedback }: Card, onlyUndo = false): Html | string {
  const actions = onlyUndo ? ['undo'] : feedback ? ['play', 'undo'] : ['play', 'like', 'hide'];
  const button = (action: string): Html => {
    const label = action === 'undo' && feedback === 'hide' && !onlyUndo ? 'Restore' : LABELS[action];
    return html`<button name="action" value="${action}" aria-label="${label} ${name}">${label}</button>`;
  };
  return visit.canWrite ? form(visit, item_id, actions.map(button)) : '';
}

export const poster = ({ name, type, production_year, genres }: Facts & { name: string; type: string }): Html => html`
  <span class="poster ${hue(name)}">
    <small>${genres?.slice(0, 2).join(' · ')}</small><strong>${name}</strong><small>${[production_year, type].filter(Boolean).join(' · ')}</small>
  </span>`;

export const cards = (visit: Visit, rows: Card[], layout: 'row' | 'grid'): Html => html`
  <ul class="${layout}">
    ${rows.map(
      (row) => html`<li>
        <a href="${link('/title', visit.viewer, { item: row.item_id })}">${poster(row)}</a>
        <p class="reason">${mark(row)} ${row.reason}</p>${buttons(visit, row)}
      </li>`,
    )}
  </ul>`;

/** A link before the cards lets the keyboard pass them by. */
export const shelf = (visit: Visit, id: string, heading: string, rows: Card[], layout: 'row' | 'grid' = 'row'): Html => html`
  <section data-shelf="${heading}">
    <h2>${heading}</h2><a class="skip" href="#after-${id}">Skip this shelf</a>
    ${rows.length ? cards(visit, rows, layout) : html`<p class="facts">Nothing yet.</p>`}<span id="after-${id}" tabindex="-1"></span>
  </section>`;

/** A bar from zero to `value`, on an axis from `least` to `most`. */
export function bar(value: number, least: number, most: number): Html {
  const at = (number: number): number => ((number - least) / (most - least || 1)) * 100;
  return html`<svg class="bar ${value < 0 ? 'down' : ''}" viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true">
    <rect x="${at(Math.min(value, 0))}" width="${Math.abs(at(value) - at(0))}" height="1"/></svg>`;
}
