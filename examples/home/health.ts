import { html } from 'hono/html';
import type { Health } from './data.js';
import { bar, counted, form, type Html, page, percent, type Visit } from './parts.js';
import { driversOf } from './signals.js';

function drivers({ picks, own }: Health): Html {
  const factors = driversOf(picks).filter(({ share }) => share >= 0.005);
  if (factors.length === 0) return html`<p>You have no picks yet.</p>`;
  const rows = factors.map(
    ({ label, share }) => html`<tr><th scope="row">${label}</th><td>${bar(share, 0, factors[0].share)}</td><td>${percent(share)}</td></tr>`,
  );
  return html`
    <table class="chart"><caption>What speaks for your first ${picks.length} picks, added up from their own charts</caption>${rows}</table>
    ${own.played === 0 ? html`<p>Play a title, and your picks will start to follow your taste.</p>` : ''}`;
}

/** Which of this viewer's plays are in the figures, and why the others are not. */
function ownPlays({ played, since_refresh, is_private }: Health['own']): string {
  if (is_private) return 'Your viewing is private, so your plays are never counted here.';
  if (played === 0) return 'You have played nothing yet, so none of this is about you.';
  if (since_refresh === played)
    return `You have played ${counted(played, 'title')}, which your picks already follow. As you are new, that will not be counted here.`;
  if (since_refresh > 0)
    return `You have played ${counted(since_refresh, 'title')} since the last refresh. The next one counts what was new to you.`;
  return `You have played ${counted(played, 'title')}, and nothing since the last refresh.`;
}

function hitRate({ weeks, own }: Health): Html {
  const rows = weeks.map(
    ({ week, first_plays, hit_rate, popular_hit_rate }) => html`
      <tr><th scope="row">Week of ${week}<small>New titles watched: ${first_plays}</small></th><td>${bar(hit_rate, 0, 1)}</td><td>${percent(hit_rate)}</td></tr>
      <tr class="rival"><th scope="row"><small>If everyone had been shown the most popular</small></th><td>${bar(popular_hit_rate, 0, 1)}</td><td>${percent(popular_hit_rate)}</td></tr>`,
  );
  const chart = html`<table class="chart"><caption>How often a title was among someone’s top 20 before they watched it</caption>${rows}</table>`;
  return html`
    ${weeks.length ? chart : html`<p>Nothing is counted yet.</p>`}
    <p>${ownPlays(own)}</p>
    <p class="facts">A play is compared with the picks that the last refresh saved for that viewer. A newcomer has none until the first
      refresh after they have played something, so their first plays are not counted.</p>`;
}

const aboutPack = ({ pack, pack_titles, titles }: Health['status']): string =>
  `A few viewers are too few to learn much from. So a server can borrow a pack, which sums up what goes with what among many people
  elsewhere. Nothing about you is sent anywhere. ${
    pack ? `This server borrows the pack “${pack}”, which knows ${pack_titles ?? 0} of its ${titles} titles.` : 'This server borrows none.'
  }`;

export function healthPage(visit: Visit, health: Health): Html {
  const { status, viewers } = health;
  const figures = {
    State: status.state === 'attention' ? 'Needs attention' : 'Working',
    'Titles on the server': status.titles,
    Viewers: viewers,
    'Learns from other homes': status.pack ? 'Yes' : 'No',
    'Last refresh':
      status.last_refresh instanceof Date ? `${status.last_refresh.toISOString().slice(0, 16).replace('T', ' ')} UTC` : 'never',
  };
  const body = html`
    <h1>Health of ${status.name ?? `server ${status.server_id}`}</h1>
    <dl class="figures">${Object.entries(figures).map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
    <div class="split">
      <div>
        <section class="panel drivers"><h2>What your picks go by</h2>${drivers(health)}</section>
        <section class="panel"><h2>Were the picks right?</h2>${hitRate(health)}</section>
      </div>
      <div>
        <section class="panel" data-shelf="refresh"><h2>What a refresh does</h2>
          <p>What you play, like or hide changes your own picks at once. A refresh is the server catching up with everyone else: it works
            out again what is popular and what is watched together, and takes in new titles.</p>
          ${visit.canWrite ? form(visit, '', html`<button name="action" value="refresh">Refresh now</button>`) : ''}
        </section>
        <section class="panel"><h2>Learning from other homes</h2><p>${aboutPack(status)}</p></section>
        <details class="panel" ${status.state === 'attention' ? 'open' : ''}>
          <summary>For whoever runs the server</summary>
          ${status.advice.length ? status.advice.map((line) => html`<p>${line}</p>`) : html`<p>There is nothing to do.</p>`}
        </details>
      </div>
    </div>`;
  return page('Health', visit, body);
}
