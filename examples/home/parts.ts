import { html } from 'hono/html';
import type { Card, Facts, Viewer } from './data.js';

/** `html` escapes every value that is not itself from `html`, so titles and names stay text. */
export type Html = ReturnType<typeof html>;

export interface Visit {
  viewer: Viewer;
  canWrite: boolean;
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
    <a href="${link('/health', viewer)}">Health</a>
    <a href="/" class="who ${hue(viewer.name)}" aria-label="${viewer.name}: pick another viewer">${viewer.name}</a>
  </nav>`;

export const page = (heading: string, viewer: Viewer | undefined, body: Html, words = ''): Html => html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${heading} · pg_taste</title><link rel="stylesheet" href="/style.css"><link rel="icon" href="data:,">
</head>
<body>
  <a class="skip" href="#main">Skip to the content</a>
  <header><a class="brand" href="${viewer ? link('/home', viewer) : '/'}">pg_<b>taste</b></a>${viewer && navigation(viewer, words)}</header>
  <main id="main">${body}</main>
</body>
</html>`;

const LABELS: Record<string, string> = { play: 'Play', like: 'Like', hide: 'Hide', undo: 'Undo' };

export const buttons = ({ viewer, canWrite }: Visit, item: string, name: string, actions = ['play', 'like', 'hide']): Html | string =>
  canWrite
    ? html`<form class="actions" method="post" action="${link('/do', viewer, { item })}">
        ${actions.map((action) => html`<button name="action" value="${action}" aria-label="${LABELS[action]} ${name}">${LABELS[action]}</button>`)}
      </form>`
    : '';

export const poster = ({ name, type, production_year, genres }: Facts & { name: string; type: string }): Html => html`
  <span class="poster ${hue(name)}">
    <small>${genres?.slice(0, 2).join(' · ')}</small><strong>${name}</strong><small>${[production_year, type].filter(Boolean).join(' · ')}</small>
  </span>`;

export const cards = (visit: Visit, rows: Card[], layout: 'row' | 'grid'): Html => html`
  <ul class="${layout}">
    ${rows.map(
      (row) => html`<li>
        <a href="${link('/title', visit.viewer, { item: row.item_id })}">${poster(row)}</a>
        <p class="reason">${row.reason}</p>${buttons(visit, row.item_id, row.name)}
      </li>`,
    )}
  </ul>`;

/** A bar from zero to `value`, on an axis from `least` to `most`. */
export function bar(value: number, least: number, most: number): Html {
  const at = (number: number): number => ((number - least) / (most - least || 1)) * 100;
  return html`<svg class="bar ${value < 0 ? 'down' : ''}" viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true">
    <rect x="${at(Math.min(value, 0))}" width="${Math.abs(at(value) - at(0))}" height="1"/></svg>`;
}
