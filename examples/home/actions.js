// Sends an action without leaving the page, so that the scroll position and the focus stay. The forms work without it.
let isBusy = false;

function show(main, button) {
  const shelfOf = (element) => element.closest('[data-shelf]')?.dataset.shelf;
  const lists = () => [...document.querySelectorAll('[data-shelf] ul')];
  const offsets = new Map(lists().map((list) => [shelfOf(list), list.scrollLeft]));
  const [shelf, top, card] = [shelfOf(button), scrollY, button.closest('li')];
  const place = card ? [...card.parentNode.children].indexOf(card) : 0;

  document.querySelector('[role=status]').replaceChildren(...main.ownerDocument.querySelector('[role=status]').childNodes);
  document.querySelector('main').replaceWith(main);
  for (const list of lists()) list.scrollLeft = offsets.get(shelfOf(list)) ?? 0;
  scrollTo(0, top);

  // The title may have left its shelf, and then the one in its place takes the focus.
  const cards = [...(lists().find((list) => shelfOf(list) === shelf)?.children ?? [])];
  const home = cards[Math.min(place, cards.length - 1)] ?? main;
  const next = home.querySelector(`button[value=${button.value}]`) ?? home.querySelector('button') ?? main;
  next.focus({ preventScroll: true });
}

// The second half of a double click would land on whichever title has moved under the pointer.
addEventListener('click', (event) => event.detail > 1 && event.target.closest('button') && event.preventDefault());

addEventListener('submit', async (event) => {
  const { target: form, submitter: button } = event;
  if (form.method !== 'post') return;
  event.preventDefault();
  if (isBusy) return;
  isBusy = true;
  try {
    const response = await fetch(form.getAttribute('action'), { method: 'POST', body: new URLSearchParams(new FormData(form, button)) });
    show(new DOMParser().parseFromString(await response.text(), 'text/html').querySelector('main'), button);
  } catch {
    document.querySelector('[role=status]').textContent = 'The server did not answer. Try again.';
  } finally {
    isBusy = false;
  }
});
