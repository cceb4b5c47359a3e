import { html } from 'hono/html';
import type { Explanation, ShelfRow } from '../../scripts/client/rows.js';
import type { Card, Facts, Placing, Title, Viewer } from './data.js';
import {
  actionsFor,
  bar,
  buttons,
  cards,
  counted,
  type Html,
  hue,
  isFinished,
  link,
  marks,
  page,
  percent,
  poster,
  shelf,
  type Visit,
} from './parts.js';
import { factorsOf } from './signals.js';

export function viewersPage(viewers: Viewer[], name = ''): Html {
  const hasServers = viewers.some(({ server_id }) => server_id !== viewers[0].server_id);
  const face = (viewer: Viewer): Html => html`<li><a href="${link('/home', viewer)}">
    <span class="face ${hue(viewer.name)}" aria-hidden="true">${[...viewer.name][0]}</span>${viewer.name}
    ${hasServers ? html`<small>Server ${viewer.server_id}</small>` : ''}</a></li>`;
  const body = html`<section class="welcome">
    <h1>Who is watching?</h1>
    ${viewers.length ? html`<ul class="viewers">${viewers.map(face)}</ul>` : html`<p>No viewer was found. Load some plays, or try another name.</p>`}
    <form role="search"><input type="search" name="name" value="${name}" aria-label="Find a viewer" placeholder="Find a viewer"></form>
  </section>`;
  return page('Who is watching?', undefined, body);
}

const genreLinks = ({ viewer }: Visit, genres: string[]): Html =>
  html`<div class="genres">${genres.map((genre) => html`<a class="${hue(genre)}" href="${link('/genre', viewer, { genre })}">${genre}</a>`)}</div>`;

export function homePage(visit: Visit, rows: (ShelfRow & Facts)[], genres: string[]): Html {
  const titlesOf = (first: ShelfRow): Card[] => rows.filter(({ shelf_rank }) => shelf_rank === first.shelf_rank);
  const shelves = rows.filter(({ rank }) => rank === 1).map((first) => shelf(visit, `${first.shelf_rank}`, first.shelf, titlesOf(first)));
  const body = html`
    <h1 class="unseen">Shelves for ${visit.viewer.name}</h1>
    ${genres.length ? html`<section><h2>Browse by genre</h2>${genreLinks(visit, genres)}</section>` : ''}
    ${rows.length ? shelves : html`<p>There is nothing to show you yet.</p>`}`;
  return page(visit.viewer.name, visit, body);
}

export function genrePage(visit: Visit, genre: string, rows: Card[]): Html {
  const titles = rows.length ? cards(visit, rows, 'grid') : html`<p class="facts">There is nothing new for you in this genre.</p>`;
  return page(genre, visit, html`<h1>${genre}</h1><section data-shelf="genre">${titles}</section>`);
}

export function markedPage(visit: Visit, titles: Title[]): Html {
  const [liked, hidden] = [true, false].map((isLiked) => titles.filter(({ feedback }) => (feedback === 'like') === isLiked));
  const body = html`<h1>Liked and hidden</h1>${shelf(visit, 'liked', 'Liked', liked, 'grid')}${shelf(visit, 'hidden', 'Hidden', hidden, 'grid')}`;
  return page('Liked and hidden', visit, body);
}

export function searchPage(visit: Visit, words: string, rows: Card[], hidden: Card[]): Html {
  const notice = (title: Card): Html => html`<li>
    <span><a href="${link('/title', visit.viewer, { item: title.item_id })}">${title.name}</a> matches, but you have hidden it.</span>
    ${title.feedback ? buttons(visit, title, ['undo']) : ''}</li>`;
  const heading = words.trim()
    ? `${rows.length + hidden.length ? 'Results' : 'Nothing matches'} for “${words}”`
    : 'Type something to search for';
  const body = html`<h1>${heading}</h1>
    ${hidden.length ? html`<section data-shelf="hidden"><ul class="notices">${hidden.map(notice)}</ul></section>` : ''}
    <section data-shelf="results">${cards(visit, rows, 'grid')}</section>`;
  return page('Search', visit, body, words);
}

/** What the viewer has done with a title that they played, claiming no more than they saw. */
function howMuchPlayed({ completion, episodes }: Facts): string {
  if (completion === null) return 'You already know another copy of it';
  if (episodes) return `You have played ${counted(episodes, 'episode')} of it`;
  return isFinished(completion) ? 'You have watched it' : `You started it and stopped after ${percent(Math.max(completion, 0.01))}`;
}

function whyLeftOut(title: Title, rule: string): string {
  if (rule === 'excluded:played') return `${howMuchPlayed(title)}, so it is not among your picks.`;
  if (rule === 'excluded:liked') return 'You already know it, so it is not among your picks.';
  return rule === 'excluded:hidden' ? 'You hid it, so it is on none of your shelves.' : 'It is not among your picks.';
}

/** The place and the reason are those of the title's card, since the shelves deal out the picks and so renumber them. */
function place({ viewer }: Visit, { rank, shelf, reason, causes }: Placing): Html {
  const cause = ({ item_id, name }: Placing['causes'][number], at: number): Html =>
    html`${at ? ', ' : ''}<a href="${link('/title', viewer, { item: item_id })}">${name}</a>`;
  return html`<p>It is number ${rank} on your shelf “${shelf}”. ${reason}</p>${causes.length ? html`<p>Based on ${causes.map(cause)}.</p>` : ''}`;
}

export interface Why {
  shares: Explanation[];
  placing?: Placing;
}

function why(visit: Visit, title: Title, { shares, placing }: Why): Html {
  const [{ signal, rank }] = shares;
  if (rank === null) return html`<p>${whyLeftOut(title, signal)}</p>${placing && place(visit, placing)}`;
  // These shelves have an order of their own, which the chart does not explain.
  const isByTaste = !['because', 'trending'].includes(placing?.shelf_kind ?? '');
  const caption = isByTaste ? 'What speaks for it and against it' : 'Apart from that, this is how it suits your taste as a whole';
  const factors = factorsOf(shares);
  const values = factors.map(({ share }) => share);
  const rows = factors.map(
    ({ label, share }) => html`<tr>
      <th scope="row">${label}</th>
      <td>${bar(share, Math.min(0, ...values), Math.max(0, ...values))}</td><td>${share > 0 ? 'for' : 'against'}</td></tr>`,
  );
  return html`
    ${placing ? place(visit, placing) : html`<p>It is not on your home screen. Of all that you could watch, it comes at number ${rank}.</p>`}
    <table class="chart"><caption>${caption}</caption>${rows}</table>`;
}

export function titlePage(visit: Visit, title: Title, reasons: Why, similar: Card[]): Html {
  const body = html`
    <div class="split">
      <div>
        <section class="about" data-shelf="title" data-item="${title.item_id}">
          <span aria-hidden="true">${poster(title)}</span>
          <div>
            <h1>${title.name}</h1>
            <p class="facts">${marks(title)} ${[title.production_year, title.official_rating].filter(Boolean).join(' · ')}</p>
            ${genreLinks(visit, title.genres ?? [])}
            <p>${title.overview}</p><p class="facts">${title.people?.slice(0, 6).join(', ')}</p>
            ${buttons(visit, title, title.is_played_here ? [...actionsFor(title), 'unplay'] : actionsFor(title))}
          </div>
        </section>
      </div>
      <section class="panel"><h2>Is it for you?</h2>${why(visit, title, reasons)}</section>
    </div>
    ${similar.length ? shelf(visit, 'similar', 'More like this', similar) : html`<h2>More like this</h2><p class="facts">Nothing here is much like it.</p>`}`;
  return page(title.name, visit, body);
}

export const errorPage = (message: string, hint?: string): Html =>
  page('Sorry', undefined, html`<section class="welcome"><h1>${message}</h1><p>${hint}</p><p><a href="/">Pick a viewer</a></p></section>`);
