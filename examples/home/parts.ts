import { randomUUID } from 'node:crypto';
import { html } from 'hono/html';
import type { Card, Facts, Viewer } from './data.js';

/** `html` escapes every value that is not itself from `html`, so titles and names stay text. */
export type Html = ReturnType<typeof html>;

export type Action = 'play' | 'like' | 'hide' | 'undo' | 'unplay';

/** What an action did, and the action that takes it back. */
export interface Done {
  verb: string;
  title?: Card;
  undo?: Action;
}

export interface Visit {
  viewer: Viewer;
  canWrite: boolean;
  /** This page's address, to which an action returns. */
  here: string;
  /** What the viewer has just done. */
  done: Done[];
}

export const link = (path: string, { server_id, user_id }: Viewer, more: Record<string, string> = {}): string =>
  `${path}?${new URLSearchParams({ server: String(server_id), user: user_id, ...more })}`;

/** One of the style sheet's twelve colours, the same each time for a text. */
export const hue = (text: string): string => `hue${[...text].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 0) % 12}`;

export const percent = (share: number): string => `${Math.round(share * 100)}%`;
export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** As in the engine, which allows for the credits. */
export const isFinished = (completion: number): boolean => completion >= 0.9;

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

/** The banner takes up room of its own in the page, so it covers nothing. actions.js moves it next to where the viewer acted. */
function banner(visit: Visit): Html {
  const line = ({ verb, title, undo }: Done): Html => html`
    <div class="line">
      <p>${verb}${title ? html` <b>${title.name}</b>` : ''}.</p>
      ${title && undo ? form(visit, title.item_id, button(undo, 'Undo', title.name)) : ''}
    </div>`;
  return html`<aside class="note" aria-label="What you did" ${visit.done.length ? '' : 'hidden'}>
    <div class="lines">${visit.done.map(line)}</div>${form(visit, '', html`<button name="action" value="close" aria-label="Close">×</button>`)}
  </aside>`;
}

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
  <p class="unseen" role="status"></p>
  <main id="main" tabindex="-1">${visit?.canWrite ? banner(visit) : ''}${body}</main>
</body>
</html>`;

const MARKS: Record<string, string> = { like: 'Liked', hide: 'Hidden', dislike: 'Disliked', rating: 'Rated', ignore: 'Ignored' };

function playedMark({ completion, episodes }: Facts): string | undefined {
  if (completion === null) return undefined;
  if (episodes) return `Played ${counted(episodes, 'episode')}`;
  return isFinished(completion) ? 'Watched' : 'Started';
}

export const marks = (facts: Facts): Html[] =>
  [playedMark(facts), facts.feedback && MARKS[facts.feedback]].filter(Boolean).map((mark) => html`<span class="mark">${mark}</span> `);

/** A form that is sent twice counts once, by its token. */
export const form = ({ viewer, here }: Visit, item: string, body: Html | Html[]): Html => html`
  <form class="actions" method="post" action="${link('/do', viewer, { item, back: here, token: randomUUID() })}">${body}</form>`;

const button = (action: Action, label: string, name: string): Html =>
  html`<button name="action" value="${action}" aria-label="${label} ${name}">${label}</button>`;

export const actionsFor = ({ feedback }: Facts): Action[] => (feedback ? ['play', 'undo'] : ['play', 'like', 'hide']);

export function buttons(visit: Visit, card: Card, actions = actionsFor(card)): Html | string {
  const undo = { hide: 'Restore', dislike: 'Restore', like: 'Unlike' }[card.feedback ?? ''] ?? 'Undo';
  const labels = { play: 'Play', like: 'Like', hide: 'Hide', undo, unplay: 'Undo play' };
  const all = actions.map((action) => button(action, labels[action], card.name));
  return visit.canWrite ? form(visit, card.item_id, all) : '';
}

export const poster = ({ name, type, production_year, genres }: Card): Html => html`
  <span class="poster ${hue(name)}">
    <small>${genres?.slice(0, 2).join(' · ')}</small><strong>${name}</strong><small>${[production_year, type].filter(Boolean).join(' · ')}</small>
  </span>`;

export const cards = (visit: Visit, rows: Card[], layout: 'row' | 'grid'): Html => html`
  <ul class="${layout}">
    ${rows.map(
      (row) => html`<li data-item="${row.item_id}">
        <a href="${link('/title', visit.viewer, { item: row.item_id })}">${poster(row)}</a>
        <p class="reason">${marks(row)}${row.reason}</p>${buttons(visit, row)}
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
