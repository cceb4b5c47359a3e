import { html } from 'hono/html';
import type { Explanation, ShelfRow } from '../../scripts/rows.js';
import type { Card, Facts, Health, Title, Viewer } from './data.js';
import { bar, buttons, cards, type Html, hue, link, page, poster, type Visit } from './parts.js';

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

export function homePage(visit: Visit, rows: (ShelfRow & Facts)[], done?: { verb: string; title: Title }): Html {
  const shelf = ({ shelf_rank, shelf: heading }: ShelfRow): Html => {
    const own = rows.filter((row) => row.shelf_rank === shelf_rank);
    return html`<section><h2>${heading}</h2>${cards(visit, own, 'row')}</section>`;
  };
  const body = html`
    <h1 class="unseen">Shelves for ${visit.viewer.name}</h1>
    ${
      done &&
      html`<div class="note" role="status"><p>${done.verb} <b>${done.title.name}</b>. The shelves have changed to match.</p>
        ${done.title.feedback && buttons(visit, done.title.item_id, done.title.name, ['undo'])}</div>`
    }
    ${rows.length ? rows.filter(({ rank }) => rank === 1).map(shelf) : html`<p>There is nothing that this viewer may see. Health may say why.</p>`}`;
  return page(visit.viewer.name, visit.viewer, body);
}

export function searchPage(visit: Visit, words: string, rows: Card[]): Html {
  const body = html`<h1>${rows.length ? 'Results' : 'Nothing matches'} for “${words}”</h1>${cards(visit, rows, 'grid')}`;
  return page('Search', visit.viewer, body, words);
}

function whyChart(shares: Explanation[]): Html {
  if (shares.length === 1) return html`<p>${shares[0].share === null ? 'It is not recommended. ' : ''}${shares[0].detail}</p>`;
  const telling = shares.map((row) => ({ ...row, share: row.share ?? 0 })).filter(({ share }) => Math.abs(share) >= 0.005);
  const values = telling.map(({ share }) => share);
  const row = ({ signal, share, detail }: (typeof telling)[number]): Html => html`<tr>
    <th scope="row">${signal}<small>${detail}</small></th>
    <td>${bar(share, Math.min(0, ...values), Math.max(0, ...values))}</td><td>${share > 0 ? '+' : ''}${share.toFixed(2)}</td></tr>`;
  return html`<table class="chart">
    <caption>Each signal’s share of its score of ${shares.reduce((sum, { share }) => sum + (share ?? 0), 0).toFixed(2)}</caption>
    ${telling.map(row)}</table>`;
}

export function titlePage(visit: Visit, title: Title, shares: Explanation[], similar: Card[]): Html {
  const body = html`
    <div class="split">
      <section class="about">
        <span aria-hidden="true">${poster(title)}</span>
        <div>
          <h1>${title.name}</h1>
          <p class="facts">${[title.production_year, title.official_rating, ...(title.genres ?? [])].filter(Boolean).join(' · ')}</p>
          <p>${title.overview}</p><p class="facts">${title.people?.slice(0, 6).join(', ')}</p>
          ${buttons(visit, title.item_id, title.name, title.feedback ? ['play', 'undo'] : undefined)}
        </div>
      </section>
      <section class="panel"><h2>Why it ranks where it does for ${visit.viewer.name}</h2>${whyChart(shares)}</section>
    </div>
    <section><h2>More like this</h2>${cards(visit, similar, 'row')}</section>`;
  return page(title.name, visit.viewer, body);
}

const percent = (share: number): string => `${Math.round(share * 100)}%`;

function hitRate(weeks: Health['weeks']): Html {
  if (weeks.length === 0) return html`<p>Nothing is counted yet. A first play counts at the refresh after it.</p>`;
  const rows = weeks.map(
    ({ week, first_plays, hit_rate, popular_hit_rate }) => html`
      <tr><th scope="row">Week of ${week}<small>First plays: ${first_plays}</small></th><td>${bar(hit_rate, 0, 1)}</td><td>${percent(hit_rate)}</td></tr>
      <tr class="rival"><th scope="row"><small>Plain popularity</small></th><td>${bar(popular_hit_rate, 0, 1)}</td><td>${percent(popular_hit_rate)}</td></tr>`,
  );
  return html`<table class="chart"><caption>First plays that were in the viewer’s top 20 beforehand</caption>${rows}</table>`;
}

export function healthPage({ viewer, canWrite }: Visit, { status, weights, weeks }: Health): Html {
  const figures = {
    State: status.state,
    Titles: status.titles,
    Viewers: status.viewers,
    Vectors: status.embedder,
    Pack: status.pack ?? 'none',
    'Last refresh':
      status.last_refresh instanceof Date ? `${status.last_refresh.toISOString().slice(0, 16).replace('T', ' ')} UTC` : 'never',
  };
  const heaviest = Math.max(...weights.map(({ weight }) => weight));
  const weight = ({ signal, weight: value, origin, description }: Health['weights'][number]): Html => html`<tr>
    <th scope="row">${signal} <i>${origin}</i><small>${description}</small></th><td>${bar(value, 0, heaviest)}</td><td>${value.toFixed(2)}</td></tr>`;
  const body = html`
    <h1>Health of ${status.name ?? `server ${status.server_id}`}</h1>
    <dl class="figures">${Object.entries(figures).map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
    <div class="split">
      <div>
        <section class="panel"><h2>Advice</h2>
          ${status.advice.length ? status.advice.map((line) => html`<p>${line}</p>`) : html`<p>There is nothing to do.</p>`}
          ${canWrite ? html`<form class="actions" method="post" action="${link('/do', viewer)}"><button name="action" value="refresh">Refresh now</button></form>` : ''}
        </section>
        <section class="panel"><h2>Hit rate</h2>${hitRate(weeks)}</section>
      </div>
      <section class="panel"><h2>Weights</h2>
        <table class="chart"><caption>A server with enough viewers fits its own. Until then they are the priors.</caption>${weights.map(weight)}</table>
      </section>
    </div>`;
  return page('Health', viewer, body);
}

export const errorPage = (message: string, hint?: string): Html =>
  page('Sorry', undefined, html`<section class="welcome"><h1>${message}</h1><p>${hint}</p><p><a href="/">Pick a viewer</a></p></section>`);
