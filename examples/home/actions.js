// Sends an action without leaving the page, so that the scroll position and the focus stay. The forms work without it.

const UNDOING = ['undo', 'unplay'];

/** The actions since the page was last drawn. Each is sent at once, and the page is drawn when all have been answered. */
let batch = [];

/** Where the viewer last acted outside the banner. */
let place = {};

const one = (selector) => document.querySelector(selector);
const sections = () => [...document.querySelectorAll('[data-shelf]')];
const cardsOf = (section) => [...(section?.querySelectorAll('li') ?? [])];
const parse = async (response) => new DOMParser().parseFromString(await response.text(), 'text/html');

function placeOf(button) {
  const section = button.closest('[data-shelf]');
  return {
    shelf: section.dataset.shelf,
    shelfNumber: sections().indexOf(section),
    cardNumber: cardsOf(section).indexOf(button.closest('li')),
    action: button.value,
  };
}

/** A shelf may be gone or renamed, and a title may have left it. Then the one in its place stands for it. */
function find({ shelf, shelfNumber, cardNumber }) {
  const section = sections().find(({ dataset }) => dataset.shelf === shelf) ?? sections()[shelfNumber] ?? sections().at(-1);
  const cards = cardsOf(section);
  return { section, card: cards[Math.min(cardNumber, cards.length - 1)] };
}

function focusPlace() {
  const { section, card } = find(place);
  const home = card ?? section ?? one('main');
  const next = home.querySelector(`button[value=${place.action}]`) ?? home.querySelector('button') ?? one('main');
  next.focus({ preventScroll: true });
}

/** Returns whether the title is on the page. */
function focusTitle(item) {
  const card = one(`[data-item="${CSS.escape(item)}"]`);
  if (!card) return false;
  if (card.matches('li')) place = placeOf(card.querySelector('button'));
  card.querySelector('li > a, button').focus({ preventScroll: true });
  card.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  return true;
}

function replaceMain(main) {
  const offsets = new Map(sections().map((section) => [section.dataset.shelf, section.querySelector('ul')?.scrollLeft]));
  const top = () => {
    const { section, card } = find(place);
    return (card ?? section)?.getBoundingClientRect().top ?? 0;
  };
  const [scrolled, before] = [scrollY, top()];
  one('main').replaceWith(main);
  for (const section of sections()) section.querySelector('ul')?.scrollTo(offsets.get(section.dataset.shelf) ?? 0, 0);
  moveBanner();
  scrollTo(0, scrolled);
  scrollBy(0, top() - before);
}

/** Below the row of cards that the viewer acted on. */
function moveBanner() {
  const { section, card } = find(place);
  (card?.matches('.grid > li') ? card : section)?.after(one('.note'));
}

function draw(main, actions) {
  const { item, action, problem } = actions.at(-1);
  if (main) replaceMain(main);
  else one('.lines').replaceChildren();
  for (const { form, problem } of actions) {
    form.ariaBusy = null;
    if (problem) one('.lines').append(Object.assign(document.createElement('p'), { textContent: problem }));
  }
  if (problem || !UNDOING.includes(action) || !focusTitle(item)) focusPlace();

  const said = [...document.querySelectorAll('.lines p')].map(({ textContent }) => textContent);
  one('[role=status]').textContent = said.join(' ');
  one('.note').hidden = said.length === 0;
  moveBanner();
  one('.note').scrollIntoView({ block: 'nearest' });
}

const NO_ANSWER = 'The server did not answer. Try again.';

/** Returns what went wrong, if anything did. `keepalive` finishes the request even if the viewer leaves the page. */
async function send(address, body) {
  try {
    const response = await fetch(address, { method: 'POST', body, redirect: 'manual', keepalive: true });
    return response.type === 'opaqueredirect' ? undefined : (await parse(response)).querySelector('h1').textContent;
  } catch {
    return NO_ANSWER;
  }
}

/** This page as it now is, with a line in its banner for each action. */
async function reload(actions) {
  const address = new URL(location.href);
  address.searchParams.delete('did');
  for (const { did } of actions) address.searchParams.append('did', did);
  const response = await fetch(address);
  return response.ok ? (await parse(response)).querySelector('main') : undefined;
}

// The second half of a double click would land on whichever title has moved under the pointer.
addEventListener('click', (event) => event.detail > 1 && event.target.closest('button') && event.preventDefault());

addEventListener('submit', async (event) => {
  const { target: form, submitter: button } = event;
  if (form.method !== 'post') return;
  event.preventDefault();
  if (button.value === 'close') {
    one('.note').hidden = true;
    return focusPlace();
  }
  const address = new URL(form.getAttribute('action'), location.href);
  const did = `${button.value} ${address.searchParams.get('token')}`;
  if (batch.some((earlier) => earlier.did === did)) return;
  if (!button.closest('.note')) place = placeOf(button);

  const action = { did, form, action: button.value, item: address.searchParams.get('item') };
  form.ariaBusy = 'true';
  action.sent = send(address, new URLSearchParams({ action: button.value })).then((problem) => Object.assign(action, { problem }));
  batch.push(action);

  // Only the latest action draws the page.
  await Promise.all(batch.map(({ sent }) => sent));
  if (batch.at(-1) !== action) return;
  const main = await reload(batch).catch(() => undefined);
  if (batch.at(-1) !== action) return;
  if (!main) action.problem ??= NO_ANSWER;
  draw(main, batch);
  batch = [];
});
