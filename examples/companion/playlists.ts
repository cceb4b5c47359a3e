import { MOST_IDS } from './http.js';
import { type ListType, playlistName } from './names.js';
import { find, isSame, itemsOf, type Owned, remove, type Stored, save, stampOf, storedFor } from './owned.js';
import { readVisible } from './people.js';
import { candidates, confirmed, type Pick, picksAmong, SPARE, take } from './picks.js';
import type { Offer, Part, Person } from './server.js';
import { asJson, call, digest, type Poll } from './store.js';

export interface PlaylistOptions {
  dryRun?: boolean;
  length?: number;
  language?: string;
  filmsName?: string;
  seriesName?: string;
  /** One playlist in place of two, under this name. */
  mixed?: string;
}

interface Wanted {
  type: ListType;
  nameOption?: string;
}

export const DEFAULT_LENGTH = 20;

/** A title that a person took out of their playlist is hidden. One that the server took out is not. */
async function hideRemoved(poll: Poll, person: Person, parts: Part[], { entries, is_writing, current }: Owned): Promise<void> {
  const missing = (entries ?? []).filter((item) => !itemsOf(current).includes(item));
  if (is_writing || missing.length === 0) return;
  const turnedDown = (): Promise<(Offer & { name: string })[]> => call(poll, 'turned_down', person.id, missing);
  if ((await turnedDown()).length === 0) return;
  // The server also takes out what a person may no longer see, for reasons that we may not have heard of.
  if (!person.seesEveryLibrary) await readVisible(poll, person, parts, { isForced: true });
  // A playlist that lost everything at once says nothing about any one title.
  if (current.length === 0 && missing.length > 1) return;
  const offers = await turnedDown();
  const visible = await confirmed(poll, person, offers);
  const removed = offers.filter(({ item }) => visible.has(item));
  const titles = removed.map(({ title }) => title);
  await call(poll, 'hide', person.id, titles);
  for (const { name } of removed) poll.print(`${person.name} removed "${name}" from their playlist, so it is now hidden for them.`);
}

/** Finds a person's playlists on the server, and learns from what they did with them. */
export async function readPlaylists(poll: Poll, person: Person, parts: Part[]): Promise<Owned[]> {
  const playlists: Owned[] = [];
  for (const stored of await storedFor(poll, person)) {
    const owned = await find(poll, person, stored);
    if (!owned) continue;
    const plays = owned.current.flatMap(({ play }) => play ?? []);
    if (plays.length > 0) await call(poll, 'store_plays', person.id, asJson(plays));
    await hideRemoved(poll, person, parts, owned);
    playlists.push(owned);
  }
  return playlists;
}

async function nameOf({ media }: Poll, person: Person, { type, nameOption }: Wanted, { language }: PlaylistOptions): Promise<string> {
  return playlistName(type, person.name, nameOption, nameOption ? undefined : (language ?? (await media.language())));
}

/** What a playlist holds after a write. The server may have dropped some items, which must not look like removals. */
async function readBack({ media }: Poll, person: Person, id: string, items: string[]): Promise<string[]> {
  const current = (await media.entries(person, id, items.length)) ?? [];
  const kept = items.filter((item) => itemsOf(current).includes(item));
  if (!media.reorder || isSame(itemsOf(current), kept)) return itemsOf(current);
  await media.reorder(person, id, current, kept);
  return itemsOf((await media.entries(person, id, kept.length)) ?? []);
}

async function create(poll: Poll, person: Person, { type, nameOption }: Wanted, name: string, items: string[]): Promise<Stored> {
  const { media } = poll;
  const stored = { item_type: type, name_option: nameOption, entries: items, is_writing: true };
  const others = (await media.playlists(person)).map(({ id }) => id);
  await save(poll, person, { ...stored, making: { name, others } });
  const playlist_id = await media.create(person, name, items);
  const made = (await media.playlists(person)).find(({ id }) => id === playlist_id);
  return { ...stored, playlist_id, stamp: made && stampOf(made) };
}

/** A playlist that exists is not called by name, since the person may have renamed it. */
function labelOf(person: Person, { type }: Wanted, newName?: string): string {
  if (newName) return newName.includes(person.name) ? `"${newName}"` : `"${newName}" for ${person.name}`;
  return `${person.name}’s ${{ Movie: 'film', Series: 'series', Mixed: 'mixed' }[type]} playlist`;
}

function describe(print: Poll['print'], label: string, picks: Pick[], owned: Owned | undefined, isDryRun?: boolean): void {
  const held = itemsOf(owned?.current ?? []);
  const items = picks.map(({ item }) => item);
  if (isDryRun) {
    const verb = !owned ? 'make' : isSame(held, items) ? 'keep' : 'update';
    print(`Would ${verb} ${label}, with ${picks.length} titles:`);
    for (const [at, { name, reason }] of picks.entries()) print(`${String(at + 1).padStart(4)}. ${name}: ${reason}`);
  } else {
    const added = picks.filter(({ item }) => !held.includes(item)).map(({ name }) => name);
    print(`${owned ? 'Updating' : 'Making'} ${label}, with ${picks.length} titles.${added.length ? ` New: ${added.join('; ')}` : ''}`);
  }
}

/** Makes one playlist equal to the person's list. Returns whether that took a change. */
async function write(poll: Poll, person: Person, wanted: Wanted, owned: Owned | undefined, options: PlaylistOptions): Promise<boolean> {
  const { length = DEFAULT_LENGTH, dryRun } = options;
  const list = candidates(poll, person, wanted.type, length);
  const head = await take(list, length + SPARE);
  const held = itemsOf(owned?.current ?? []);
  const basis = digest([length, person.rights, head.map(({ offers }) => offers)]);
  if (!dryRun && owned?.basis === basis && !owned.is_writing && isSame(held, owned.entries)) return false;

  const found = await picksAmong(poll, person, head);
  const isFromHead = found.length >= length || head.length < length + SPARE;
  while (found.length < length) {
    const more = await take(list, MOST_IDS);
    if (more.length === 0) break;
    found.push(...(await picksAmong(poll, person, more)));
  }
  const picks = found.filter(({ item }, at) => found.findIndex((other) => other.item === item) === at).slice(0, length);
  const items = picks.map(({ item }) => item);
  if (!owned && items.length === 0) return false;

  const unseen = (owned?.entries ?? []).filter((item) => !held.includes(item));
  const isChanged = !isSame(held, items) || unseen.length > 0;
  const name = owned ? undefined : await nameOf(poll, person, wanted, options);
  if (isChanged || dryRun) describe(poll.print, labelOf(person, wanted, name), picks, owned, dryRun);
  if (dryRun) return isChanged;

  const stored = name === undefined ? (owned as Stored) : await create(poll, person, wanted, name, items);
  const id = stored.playlist_id as string;
  if (isChanged) await save(poll, person, { ...stored, entries: items, is_writing: true });
  if (isChanged && owned) await poll.media.update(person, id, owned.current, items, unseen);
  const entries = isChanged ? await readBack(poll, person, id, items) : held;
  await save(poll, person, { ...stored, entries, is_writing: false, basis: isFromHead ? basis : null });
  return isChanged;
}

/** Someone who has a playlist of the mixed one's name keeps it, and gets the two usual playlists instead. */
async function wantedFor(poll: Poll, person: Person, playlists: Owned[], options: PlaylistOptions): Promise<Wanted[]> {
  const { mixed, filmsName, seriesName } = options;
  if (mixed) {
    const name = playlistName('Mixed', person.name, mixed);
    const isMade = playlists.some(({ item_type, name_option }) => item_type === 'Mixed' && name_option === mixed);
    if (isMade || !(await poll.media.playlists(person)).some((other) => other.name === name)) return [{ type: 'Mixed', nameOption: mixed }];
    poll.print(`${person.name} already has a playlist named "${name}". It is left alone, and they get two playlists instead.`);
  }
  return [
    { type: 'Movie', nameOption: filmsName },
    { type: 'Series', nameOption: seriesName },
  ];
}

/** Returns the number of playlists changed. A key cannot rename a playlist, so one with another name is made anew. */
export async function writePlaylists(poll: Poll, person: Person, playlists: Owned[], options: PlaylistOptions): Promise<number> {
  const wanted = await wantedFor(poll, person, playlists, options);
  const fits = (owned: Owned, { type, nameOption }: Wanted): boolean =>
    owned.item_type === type && (owned.name_option ?? undefined) === nameOption;
  let changed = 0;
  for (const owned of playlists)
    if (!wanted.some((one) => fits(owned, one))) changed += Number(await remove(poll, person, owned, options.dryRun));
  for (const one of wanted) {
    const owned = playlists.find((candidate) => fits(candidate, one));
    changed += Number(await write(poll, person, one, owned, options));
  }
  return changed;
}
