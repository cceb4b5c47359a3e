import { html } from 'hono/html';
import type { Explanation, ShelfRow } from '../../scripts/client/rows.js';
import type { Card, Facts, Health, Title, Viewer } from './data.js';
import { bar, buttons, cards, form, type Html, hue, link, mark, page, poster, shelf, type Visit } from './parts.js';

/** The engine's signals, in a viewer's words. */
const SIGNALS: Record<string, string> = {
  content: 'Stories like the ones you watch',
  traits: 'Genres, themes and people that you like',
  era: 'The years that you watch',
  pack: 'What people elsewhere with your taste watch',
  pack_popular: 'How popular it is elsewhere',
  sequence: 'What people here with your taste watch',
  trending: 'What is being watched here lately',
  popular: 'How popular it is here',
  links: 'What people watch after your latest titles',
  sequel: 'The next part of a story',
  again: 'Time to have it again',
  fresh: 'A head start for being new',
  variety: 'Making room for variety',
  boost: 'Promoted on this server',
  fatigue: 'Shown to you often',
};
const LEFT_OUT: Record<string, string> = {
  'excluded:played': 'You have watched it, so it is not among your picks.',
  'excluded:liked': 'You already know it, so it is not among your picks.',
  'excluded:hidden': 'You hid it, so it is on none of your shelves.',
};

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

export function homePage(visit: Visit, rows: (ShelfRow & Facts)[]): Html {
  const titlesOf = (first: ShelfRow): Card[] => rows.filter(({ shelf_rank }) => shelf_rank === first.shelf_rank);
  const shelves = rows.filter(({ rank }) => rank === 1).map((first) => shelf(visit, `${first.shelf_rank}`, first.shelf, titlesOf(first)));
  const body = html`
    <h1 class="unseen">Shelves for ${visit.viewer.name}</h1>
    ${rows.length ? shelves : html`<p>There is nothing to show you yet.</p>`}`;
  return page(visit.viewer.name, visit, body);
}

export function markedPage(visit: Visit, titles: Title[]): Html {
  const [liked, hidden] = [true, false].map((isLiked) => titles.filter(({ feedback }) => (feedback === 'like') === isLiked));
  const body = html`<h1>Liked and hidden</h1>${shelf(visit, 'liked', 'Liked', liked, 'grid')}${shelf(visit, 'hidden', 'Hidden', hidden, 'grid')}`;
  return page('Liked and hidden', visit, body);
}

export function searchPage(visit: Visit, words: string, rows: Card[]): Html {
  const body = html`<h1>${rows.length ? 'Results' : 'Nothing matches'} for “${words}”</h1>
    <section data-shelf="results">${cards(visit, rows, 'grid')}</section>`;
  return page('Search', visit, body, words);
}

function whyChart(shares: Explanation[]): Html {
  const [{ signal: only, rank }] = shares;
  if (rank === null) return html`<p>${LEFT_OUT[only] ?? 'It is not among your picks.'}</p>`;
  const place = `It is number ${rank} of your picks.`;
  if (shares.length === 1)
    return html`<p>${place} ${only === 'curated' ? 'This server recommends it.' : 'That is not by your taste yet.'}</p>`;
  const telling = shares.map((row) => ({ ...row, share: row.share ?? 0 })).filter(({ share }) => Math.abs(share) >= 0.005);
  const values = telling.map(({ share }) => share);
  const row = ({ signal, share }: (typeof telling)[number]): Html => html`<tr>
    <th scope="row">${SIGNALS[signal] ?? signal}</th>
    <td>${bar(share, Math.min(0, ...values), Math.max(0, ...values))}</td><td>${share > 0 ? 'for' : 'against'}</td></tr>`;
  return html`<table class="chart"><caption>${place} This is what speaks for it, and against.</caption>${telling.map(row)}</table>`;
}

export function titlePage(visit: Visit, title: Title, shares: Explanation[], similar: Card[]): Html {
  const body = html`
    <div class="split">
      <section class="about">
        <span aria-hidden="true">${poster(title)}</span>
        <div>
          <h1>${title.name}</h1>
          <p class="facts">${mark(title)} ${[title.production_year, title.official_rating, ...(title.genres ?? [])].filter(Boolean).join(' · ')}</p>
          <p>${title.overview}</p><p class="facts">${title.people?.slice(0, 6).join(', ')}</p>
          ${buttons(visit, title)}
        </div>
      </section>
      <section class="panel"><h2>Is it for you?</h2>${whyChart(shares)}</section>
    </div>
    ${shelf(visit, 'similar', 'More like this', similar)}`;
  return page(title.name, visit, body);
}

const percent = (share: number): string => `${Math.round(share * 100)}%`;

function hitRate(weeks: Health['weeks']): Html {
  if (weeks.length === 0) return html`<p>Nothing is counted yet. What you watch counts from the next refresh.</p>`;
  const rows = weeks.map(
    ({ week, first_plays, hit_rate, popular_hit_rate }) => html`
      <tr><th scope="row">Week of ${week}<small>New titles watched: ${first_plays}</small></th><td>${bar(hit_rate, 0, 1)}</td><td>${percent(hit_rate)}</td></tr>
      <tr class="rival"><th scope="row"><small>If everyone had been shown the most popular</small></th><td>${bar(popular_hit_rate, 0, 1)}</td><td>${percent(popular_hit_rate)}</td></tr>`,
  );
  return html`<table class="chart"><caption>How often a title was among someone’s top 20 before they watched it</caption>${rows}</table>`;
}

export function healthPage(visit: Visit, { status, viewers, weights, weeks }: Health): Html {
  const figures = {
    State: status.state === 'attention' ? 'Needs attention' : 'Working',
    'Titles on the server': status.titles,
    Viewers: viewers,
    'Learns from other homes': status.pack ? 'Yes' : 'No',
    'Last refresh':
      status.last_refresh instanceof Date ? `${status.last_refresh.toISOString().slice(0, 16).replace('T', ' ')} UTC` : 'never',
  };
  const heaviest = Math.max(...weights.map(({ weight }) => weight));
  const total = weights.reduce((sum, { weight }) => sum + weight, 0);
  const weight = ({ signal, weight: value }: Health['weights'][number]): Html => html`<tr>
    <th scope="row">${SIGNALS[signal] ?? signal}</th><td>${bar(value, 0, heaviest)}</td><td>${percent(value / total)}</td></tr>`;
  const body = html`
    <h1>Health of ${status.name ?? `server ${status.server_id}`}</h1>
    <dl class="figures">${Object.entries(figures).map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
    <div class="split">
      <div>
        <section class="panel"><h2>For whoever runs the server</h2>
          ${status.advice.length ? status.advice.map((line) => html`<p>${line}</p>`) : html`<p>There is nothing to do.</p>`}
          ${visit.canWrite ? form(visit, '', html`<button name="action" value="refresh">Refresh now</button>`) : ''}
        </section>
        <section class="panel"><h2>Were the picks right?</h2>${hitRate(weeks)}</section>
      </div>
      <section class="panel"><h2>What the picks go by</h2>
        <table class="chart"><caption>With enough viewers, the server learns how much each should count.</caption>${weights.map(weight)}</table>
      </section>
    </div>`;
  return page('Health', visit, body);
}

export const errorPage = (message: string, hint?: string): Html =>
  page('Sorry', undefined, html`<section class="welcome"><h1>${message}</h1><p>${hint}</p><p><a href="/">Pick a viewer</a></p></section>`);
